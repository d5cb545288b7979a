package daemon

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/availd/availd/internal/ledger"
)

// lockFile is the file in a data directory that the daemon which uses the directory keeps locked.
const lockFile = "lock"

// LockDir makes a data directory if need be, and keeps other processes out of it until unlock is called.
func LockDir(dir string) (unlock func(), err error) {
	if err := os.MkdirAll(dir, ledger.DirMode); err != nil {
		return nil, fmt.Errorf("make the data directory: %w", err)
	}
	lock := flock.New(filepath.Join(dir, lockFile))
	locked, err := lock.TryLock()
	switch {
	case err != nil:
		return nil, fmt.Errorf("lock the data directory: %w", err)
	case !locked:
		return nil, fmt.Errorf("data directory %s is in use by another availd: stop that one, or choose another with --data-dir", dir)
	}
	return func() { _ = lock.Unlock() }, nil // The lock ends with the process at the latest.
}

// inUse reports whether a daemon holds the lock of a data directory.
func inUse(dataDir string) bool {
	lock := flock.New(filepath.Join(dataDir, lockFile), flock.SetFlag(os.O_RDONLY))
	free, err := lock.TryRLock()
	_ = lock.Unlock() // the lock ends with the process at the latest
	return err == nil && !free
}
