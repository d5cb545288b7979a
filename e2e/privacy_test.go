package e2e

import (
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

// requirePrivate fails the test if anyone but the owner has a right to something in dir.
func requirePrivate(t *testing.T, dir string) {
	t.Helper()
	check(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		mode := must(entry.Info()).Mode()
		if mode.Perm()&0o077 != 0 {
			t.Errorf("%s has mode %s", path, mode)
		}
		if entry.Name() == "jetstream" {
			return fs.SkipDir
		}
		return nil
	}))
}

func TestLedgersAndBackupsArePrivate(t *testing.T) {
	t.Parallel()
	dir, backup := filepath.Join(t.TempDir(), "data"), filepath.Join(t.TempDir(), "backup")
	s := serve(t, dir)
	s.kill()
	must(os.Stat(filepath.Join(dir, "main.sqlite-wal")))
	availd(t, "", "backup", "--data-dir", dir, backup)
	requirePrivate(t, dir)
	requirePrivate(t, backup)
}

func TestALedgerOfAnEarlierReleaseBecomesPrivate(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "data")
	check(t, os.Mkdir(dir, 0o700))
	released := readFile(t, "../testdata/formats/1/data/main.sqlite")
	for _, name := range []string{"main.sqlite", "main.sqlite.replaced"} {
		check(t, os.WriteFile(filepath.Join(dir, name), []byte(released), 0o644))
	}
	serve(t, dir).kill()
	must(os.Stat(filepath.Join(dir, "main.sqlite.format1")))
	requirePrivate(t, dir)
}
