package partition

import (
	"cmp"
	"context"
	"encoding/json"
	"time"

	"github.com/availd/availd/internal/ledger"
)

const (
	// A checkpoint is due after minCheckpointPause, or after pausePerCost times what the last one took if that is longer.
	minCheckpointPause = 3 * time.Second
	pausePerCost       = 100

	// A large checkpoint takes every core, so the pause is also a second for each MiB.
	// That stops at maxPauseForSize, since a backup waits for the next checkpoint.
	bytesPerPauseSecond = 1 << 20
	maxPauseForSize     = 40 * time.Second

	// A backlog of unsaved log brings a checkpoint forward, which bounds both memory and what a restart reads.
	// It must exceed minBacklog, and a multiple of the last checkpoint's size. The multiple is
	// larger while the daemon is behind its log, because catching up is then worth more.
	minBacklog          = 512 << 20
	backlogFactor       = 5
	backlogFactorBehind = 20
	behindLag           = 5 * time.Second
)

// A checkpointWriter is the task that commits checkpoints to the ledger.
type checkpointWriter struct {
	task
	stamp   time.Time     // of the last message in the committed checkpoint
	ended   time.Time     // when the last attempt ended
	cost    time.Duration // how long that attempt took
	size    int           // bytes of the committed checkpoint, before compression
	unsaved int           // bytes of log since that checkpoint, and one more for each entry
}

func (p *Partition) checkpointDue() bool {
	w := &p.checkpoints
	if w.busy || w.unsaved == 0 {
		return false
	}
	waited := time.Since(w.ended)
	if w.err() != nil {
		return waited >= max(time.Second, 4*w.cost)
	}

	pauseForSize := min(time.Duration(w.size/bytesPerPauseSecond)*time.Second, maxPauseForSize)
	pause := cmp.Or(p.options.CheckpointPeriod, max(minCheckpointPause, pausePerCost*w.cost, pauseForSize))
	// The log must still hold all that follows the checkpoint, however short its retention is.
	pause = min(pause, p.follower.Keeps()/4)

	factor := backlogFactor
	if p.lag > behindLag {
		factor = backlogFactorBehind
	}
	return waited >= pause || w.unsaved > max(minBacklog, factor*w.size)
}

// checkpoint takes a checkpoint now, and leaves the writing of it to another goroutine.
func (p *Partition) checkpoint(ctx context.Context) {
	w := &p.checkpoints
	began := time.Now()
	head, marshalErr := json.Marshal(&p.state)
	cp, size := ledger.Take(p.Position.Stamp, head, p.engine)
	saved := w.unsaved
	target := p.ledger // only the owner may read the field

	w.start(func() error {
		if marshalErr != nil {
			return marshalErr
		}
		return target.Commit(ctx, cp)
	}, func(err error) {
		w.ended, w.cost = time.Now(), time.Since(began)
		if err != nil {
			return
		}
		p.engine.Stored(cp.Chunks)
		w.stamp, w.size = cp.Stamp, size
		w.unsaved -= saved
	})
}

// lastCheckpoint saves what is unsaved, and waits for that. If it fails, the log still holds what the ledger lacks.
func (p *Partition) lastCheckpoint(ctx context.Context) {
	p.checkpoints.wait()
	if p.checkpoints.unsaved > 0 {
		p.checkpoint(ctx)
		p.checkpoints.wait()
	}
}
