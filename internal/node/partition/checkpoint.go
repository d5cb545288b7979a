package partition

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"path/filepath"
	"time"

	"go.uber.org/zap"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/ledger"
	"github.com/availd/availd/internal/model/timeline"
)

const (
	// Checkpoints come every few seconds, or as seldom as keeps them to a hundredth of the time.
	checkpointPause = 3 * time.Second
	checkpointShare = 100
	// A large one takes every core, so it waits a second for each MiB, but not so long that a backup gives up on it.
	checkpointRate, largePause = 1 << 20, 40 * time.Second
	// A backlog brings one forward, which bounds memory and the tail that a restart reads.
	backlogBytes = 512 << 20
	backlogShare = 5  // times the size of the last checkpoint
	behindShare  = 20 // the same while the daemon is catching up, which is worth more
)

// A keeper is the chore of writing checkpoints.
type keeper struct {
	chore
	stamp   time.Time     // of the last that was committed
	last    time.Time     // when the last attempt ended
	cost    time.Duration // of that attempt
	size    int           // of the last checkpoint
	unsaved int           // bytes of log since, and one for each entry
}

// A PolicyParser reads a judging configuration, as the log and the checkpoints hold it.
type PolicyParser func(text []byte) (*profile.Policy, error)

// Options say which partition to open, and how to run it.
type Options struct {
	Name        string
	Dir         string // holds the ledger
	Policy      []byte // the daemon's judging configuration
	ParsePolicy PolicyParser
	Log         *zap.Logger

	// TickPeriod is that of the follower.
	TickPeriod time.Duration
	// CheckpointPeriod, unless it is zero, takes the place of the pause that the partition would work out.
	CheckpointPeriod time.Duration
}

// Open checks a partition's ledger, or starts one. The caller must Load it, and Close it.
func Open(ctx context.Context, o Options) (p *Partition, err error) {
	log := o.Log.With(zap.String("partition", o.Name))
	p = &Partition{name: o.Name, options: o, path: filepath.Join(o.Dir, o.Name+ledger.Ext), calls: make(chan func()), stopped: make(chan struct{}), journal: newJournal(log)}
	p.keeper.init("write the ledger", log)
	p.sender.init("store events", log)
	p.sender.limit = maxOutbox
	p.sharer.problem.what, p.sharer.problem.log = "store a snapshot", log
	p.sharer.diverged.what, p.sharer.diverged.log = "agree with a replica", log
	p.Policy = string(o.Policy)

	if err := ledger.MakePrivate(p.path); err != nil {
		log.Warn("other users can read the ledger", zap.Error(err))
	}
	kept, err := ledger.Migrate(ctx, p.path, func(cp *ledger.Checkpoint) error {
		trial := restored{state: state{Policy: p.Policy}}
		return trial.load(cp, o.ParsePolicy)
	})
	if err != nil {
		return nil, err
	}
	if kept != "" {
		log.Info("migrated the ledger", zap.Int("format", ledger.Format), zap.String("old_file", kept))
	}
	if p.ledger, p.unloaded, err = ledger.Open(ctx, p.path); err != nil {
		return nil, err
	}
	return p, nil
}

// Load gives p the state of its checkpoint, which takes seconds for a large fleet.
func (p *Partition) Load() error {
	if err := p.load(p.unloaded, p.options.ParsePolicy); err != nil {
		return ledger.Damaged(p.path, err)
	}
	if err := p.mend(context.Background()); err != nil {
		return err
	}
	p.unloaded, p.keeper.stamp = nil, p.Position.Stamp
	return nil
}

// Close closes p's ledger. Run must have returned.
func (p *Partition) Close() {
	if err := p.ledger.Close(); err != nil {
		p.journal.log.Error("closing the ledger", zap.Error(err))
	}
}

// restore opens the snapshot that has been fetched to path, and loads its checkpoint.
func restore(ctx context.Context, path string, parsePolicy PolicyParser) (r restored, err error) {
	if err := ledger.MigrateCopy(ctx, path); err != nil {
		return r, err
	}
	var cp *ledger.Checkpoint
	if r.ledger, cp, err = ledger.Open(ctx, path); err != nil {
		return r, err
	}
	if err := r.load(cp, parsePolicy); err != nil {
		return r, errors.Join(ledger.Damaged(path, err), r.ledger.Close())
	}
	if err := r.mend(ctx); err != nil {
		return r, errors.Join(err, r.ledger.Close())
	}
	return r, nil
}

// mend takes out of r's figures what an earlier version made of unset clocks.
func (r *restored) mend(ctx context.Context) error {
	return r.engine.DisownUnsetClocks(func(conn string, p timeline.Perspective, within timeline.Range) ([]timeline.Chunk, error) {
		return r.ledger.Read(ctx, conn, p, within)
	})
}

func (r *restored) load(cp *ledger.Checkpoint, parsePolicy PolicyParser) error {
	pages := cp.Pages
	if len(pages) > 0 {
		if err := json.Unmarshal(pages[0], &r.state); err != nil {
			return err
		}
	}
	policy, err := parsePolicy([]byte(r.Policy))
	switch {
	case err != nil:
	case len(pages) == 0:
		r.lineage, r.engine = newLineage(), engine.New(policy)
	default:
		r.engine, err = engine.Load(policy, cp.EngineVersion, pages[1:])
	}
	return err
}

func (p *Partition) checkpointIfDue(ctx context.Context) {
	k := &p.keeper
	if k.busy || k.unsaved == 0 {
		return
	}
	pause := max(checkpointPause, checkpointShare*k.cost, min(time.Duration(k.size/checkpointRate)*time.Second, largePause))
	pause = min(cmp.Or(p.options.CheckpointPeriod, pause), p.follower.Keeps()/4) // retention must not come near it, however short that is
	share := backlogShare
	if p.lag > 5*time.Second {
		share = behindShare
	}
	backlog := k.unsaved > max(backlogBytes, share*k.size)
	if k.err() != nil {
		pause, backlog = max(time.Second, 4*k.cost), false
	}
	if backlog || time.Since(k.last) >= pause {
		p.checkpoint(ctx)
	}
}

// checkpoint takes one now, and leaves the writing to another goroutine.
func (p *Partition) checkpoint(ctx context.Context) {
	k, began := &p.keeper, time.Now()
	head, err := json.Marshal(&p.state)
	cp, size := ledger.Take(p.Position.Stamp, head, p.engine)
	covers, ledger := k.unsaved, p.ledger

	k.start(func() error {
		if err != nil {
			return err
		}
		return ledger.Commit(ctx, cp)
	}, func(err error) {
		if k.last, k.cost = time.Now(), time.Since(began); err != nil {
			return
		}
		p.engine.Stored(cp.Chunks)
		k.stamp, k.unsaved, k.size = cp.Stamp, k.unsaved-covers, size
	})
}

// lastCheckpoint may fail like any other: the log still holds what it lacks.
func (p *Partition) lastCheckpoint(ctx context.Context) {
	if p.keeper.wait(); p.keeper.unsaved > 0 {
		p.checkpoint(ctx)
		p.keeper.wait()
	}
}
