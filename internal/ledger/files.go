package ledger

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// The modes of ledgers and of the directories that are made for them.
// A ledger names connections and their outages, which are the owner's business alone.
const (
	FileMode fs.FileMode = 0o600
	DirMode  fs.FileMode = 0o700
)

// MakePrivate takes away the rights of all but the owner to the ledger at path and to the files that
// are named after it. An earlier availd, or a restore by cp, may have left them open to everybody.
func MakePrivate(path string) error {
	const groupAndOthers = 0o077
	dir := filepath.Dir(path)
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), filepath.Base(path)) {
			continue
		}
		file := filepath.Join(dir, entry.Name())
		info, statErr := os.Stat(file)
		if statErr != nil {
			continue // the file has gone meanwhile
		}
		if info.Mode()&groupAndOthers != 0 {
			err = errors.Join(err, os.Chmod(file, info.Mode()&^groupAndOthers))
		}
	}
	return err
}

// Discard removes a ledger that nobody has open, if there is one.
func Discard(path string) {
	for _, suffix := range []string{"", "-wal", "-shm", "-journal"} {
		_ = os.Remove(path + suffix) // whoever makes the next one finds out
	}
}

// move renames a ledger that nobody has open. The write-ahead log goes second: Open refuses
// a log without its ledger, but cannot tell that a ledger has lost its log.
func move(from, to string) error {
	for _, suffix := range []string{"", "-wal", "-shm"} {
		if err := os.Rename(from+suffix, to+suffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// vacate frees the name under which a ledger is about to be kept. One that
// was kept there earlier may hold other history, so it gets a number.
func vacate(path string) error {
	taken := func(path string) bool { return exists(path) || exists(path+"-wal") }
	if !taken(path) {
		return nil
	}
	for n := 1; ; n++ {
		numbered := fmt.Sprintf("%s.%d", path, n)
		if !taken(numbered) {
			return move(path, numbered)
		}
	}
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// writeAtomically has write fill an empty file, and gives that the name path once it is whole and on disk.
func writeAtomically(path string, write func(temp string) error) error {
	temp := path + ".new"
	Discard(temp)
	defer Discard(temp)
	// SQLite would let everybody read a file that it makes. It gives its other files the mode of this one.
	if err := os.WriteFile(temp, nil, FileMode); err != nil {
		return err
	}
	if err := write(temp); err != nil {
		return err
	}
	if err := syncFile(temp); err != nil {
		return err
	}
	if err := os.Rename(temp, path); err != nil {
		return err
	}
	return syncFile(filepath.Dir(path))
}

// syncFile must not be given a ledger that is open: see the package's comment.
func syncFile(path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}
