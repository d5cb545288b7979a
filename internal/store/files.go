package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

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

// writeAtomically has write make a file, and gives that the name path once it is whole and on disk.
func writeAtomically(path string, write func(temp string) error) error {
	temp := path + ".new"
	Discard(temp)
	defer Discard(temp)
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
