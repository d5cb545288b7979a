package daemon

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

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
		from, to := filepath.Join(dataDir, file.Name()), filepath.Join(dir, file.Name())
		stale, err := awaitCheckpoint(ctx, from, began, patience)
		if err != nil {
			return copies, err
		}
		if err := os.MkdirAll(dir, ledger.DirMode); err != nil {
			return copies, err
		}
		cp, err := ledger.Copy(ctx, from, to)
		if err != nil {
			return copies, err
		}
		copies = append(copies, Copied{Path: to, Stamp: cp.Stamp, Stale: stale})
	}
	if len(copies) == 0 {
		return nil, fmt.Errorf("%s holds no ledger: name the data directory with --data-dir or --config", dataDir)
	}
	return copies, nil
}

// awaitCheckpoint waits until the ledger at path holds a message later than after, or no daemon is writing it.
// It reports stale if its patience ends first.
func awaitCheckpoint(ctx context.Context, path string, after time.Time, patience time.Duration) (stale bool, err error) {
	poll := time.Tick(100 * time.Millisecond)
	for inUse(filepath.Dir(path)) {
		stamp, err := ledger.Stamp(ctx, path)
		if err != nil || stamp.After(after) {
			return false, err
		}
		if time.Since(after) >= patience {
			return true, nil
		}
		<-poll
	}
	return false, nil
}
