package daemon

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/availd/availd/internal/ledger"
)

// A Copied is a ledger in a backup.
type Copied struct {
	Path  string
	Stamp time.Time // of the last message that it holds
	Stale bool      // a daemon is running, and did not get as far as the start of the backup
}

// Backup copies each ledger of dataDir to dir. If a daemon is running there, it
// first waits up to patience for checkpoints that hold all that has been acknowledged.
func Backup(ctx context.Context, dataDir, dir string, patience time.Duration) (copies []Copied, err error) {
	began := time.Now()
	files, err := os.ReadDir(dataDir)
	if err != nil {
		return nil, fmt.Errorf("read the data directory: %w; name it with --data-dir or --config", err)
	}
	for _, file := range files {
		if !strings.HasSuffix(file.Name(), ledger.Ext) {
			continue
		}
		from, c := filepath.Join(dataDir, file.Name()), Copied{Path: filepath.Join(dir, file.Name())}
		if c.Stale, err = awaitCheckpoint(ctx, from, began, patience); err != nil {
			return copies, err
		}
		if err := os.MkdirAll(dir, ledger.DirMode); err != nil {
			return copies, err
		}
		cp, err := ledger.Copy(ctx, from, c.Path)
		if err != nil {
			return copies, err
		}
		c.Stamp = cp.Stamp
		copies = append(copies, c)
	}
	if len(copies) == 0 {
		return nil, fmt.Errorf("%s holds no ledger: name the data directory with --data-dir or --config", dataDir)
	}
	return copies, nil
}

func awaitCheckpoint(ctx context.Context, path string, after time.Time, patience time.Duration) (stale bool, err error) {
	for poll := time.Tick(100 * time.Millisecond); inUse(filepath.Dir(path)); <-poll {
		if stamp, err := ledger.Stamp(ctx, path); err != nil || stamp.After(after) {
			return false, err
		}
		if time.Since(after) >= patience {
			return true, nil
		}
	}
	return false, nil
}

func inUse(dataDir string) bool {
	lock := flock.New(filepath.Join(dataDir, lockFile), flock.SetFlag(os.O_RDONLY))
	free, err := lock.TryRLock()
	_ = lock.Unlock() // the lock ends with the process at the latest
	return err == nil && !free
}
