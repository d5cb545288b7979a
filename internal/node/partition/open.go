package partition

import (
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

// A PolicyParser reads a judging configuration, as the log and the checkpoints hold it.
type PolicyParser func(text []byte) (*profile.Policy, error)

// Options say which partition to open, and how to run it.
type Options struct {
	Name        string
	Dir         string // holds the ledger
	Policy      []byte // the daemon's judging configuration
	ParsePolicy PolicyParser
	Log         *zap.Logger
	// OnTransition, unless it is nil, is told of each transition in place of the log. Judging waits for it.
	OnTransition func(engine.Transition)

	// TickPeriod is the time between two ticks of the log, or zero for a second.
	TickPeriod time.Duration
	// CheckpointPeriod, unless it is zero, takes the place of the pause that the partition would work out.
	CheckpointPeriod time.Duration
}

// Open checks a partition's ledger, migrates it if it is old, or starts one.
// The caller must then call Load, Follow and Run, in that order, and at last Close.
func Open(ctx context.Context, o Options) (*Partition, error) {
	log := o.Log.With(zap.String("partition", o.Name))
	p := &Partition{
		name: o.Name, options: o, path: filepath.Join(o.Dir, o.Name+ledger.Ext),
		calls: make(chan func()), stopped: make(chan struct{}),
		log: log, feedLog: newFeedLog(log, o.OnTransition),
	}
	p.checkpoints.init("write the ledger", log)
	p.sender.init("store events", log)
	p.sender.limit = maxOutbox
	p.snapshots.init(log)
	p.Policy = string(o.Policy)

	if err := ledger.MakePrivate(p.path); err != nil {
		log.Warn("other users can read the ledger", zap.Error(err))
	}
	oldFile, err := ledger.Migrate(ctx, p.path, func(cp *ledger.Checkpoint) error {
		trial := restored{state: state{Policy: p.Policy}}
		return trial.load(cp, o.ParsePolicy)
	})
	if err != nil {
		return nil, err
	}
	if oldFile != "" {
		log.Info("migrated the ledger", zap.Int("format", ledger.Format), zap.String("old_file", oldFile))
	}
	p.ledger, p.unloaded, err = ledger.Open(ctx, p.path)
	if err != nil {
		return nil, err
	}
	p.openLedger.Store(p.ledger)
	return p, nil
}

// Load gives p the state of its checkpoint, which takes seconds for a large fleet.
func (p *Partition) Load() error {
	if err := p.load(p.unloaded, p.options.ParsePolicy); err != nil {
		return ledger.Damaged(p.path, err)
	}
	if err := p.disownUnsetClocks(context.Background()); err != nil {
		return err
	}
	p.unloaded, p.checkpoints.stamp = nil, p.Position.Stamp
	return nil
}

// Close closes p's ledger. Run must have returned.
func (p *Partition) Close() {
	if err := p.ledger.Close(); err != nil {
		p.log.Error("closing the ledger", zap.Error(err))
	}
}

// restore opens the snapshot that has been fetched to path, and loads its checkpoint.
func restore(ctx context.Context, path string, parsePolicy PolicyParser) (r restored, err error) {
	if err := ledger.MigrateCopy(ctx, path); err != nil {
		return r, err
	}
	var cp *ledger.Checkpoint
	r.ledger, cp, err = ledger.Open(ctx, path)
	if err != nil {
		return r, err
	}
	if err := r.load(cp, parsePolicy); err != nil {
		return r, errors.Join(ledger.Damaged(path, err), r.ledger.Close())
	}
	if err := r.disownUnsetClocks(ctx); err != nil {
		return r, errors.Join(err, r.ledger.Close())
	}
	return r, nil
}

// load sets the state and the engine from a checkpoint. That of a new ledger
// has no pages, and gives an empty engine that judges by the policy which r has already.
func (r *restored) load(cp *ledger.Checkpoint, parsePolicy PolicyParser) error {
	isNew := len(cp.Pages) == 0
	if !isNew {
		if err := json.Unmarshal(cp.Pages[0], &r.state); err != nil {
			return err
		}
	}
	policy, err := parsePolicy([]byte(r.Policy))
	if err != nil {
		return err
	}
	if isNew {
		r.lineage, r.engine = newLineage(), engine.New(policy)
		return nil
	}
	r.engine, err = engine.Load(policy, cp.EngineVersion, cp.Pages[1:])
	return err
}

// disownUnsetClocks takes out of the figures what an earlier availd made of records from unset clocks.
func (r *restored) disownUnsetClocks(ctx context.Context) error {
	return r.engine.DisownUnsetClocks(func(conn string, p timeline.Perspective, within timeline.Range) ([]timeline.Chunk, error) {
		return r.ledger.Read(ctx, conn, p, within)
	})
}
