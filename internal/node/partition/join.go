package partition

import (
	"context"
	"errors"
	"fmt"
	"io"

	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest/follower"
	"github.com/availd/availd/internal/ingest/rpc"
	"github.com/availd/availd/internal/ledger"
)

// join starts p afresh from a snapshot, if one has all that p's own state has, and more.
// It returns where to read on from, or nil if p keeps its state. It is a follower.Join.
func (p *Partition) join(ctx context.Context, log follower.Extent) (*follower.Start, error) {
	p.snapshots.mu.Lock()
	defer p.snapshots.mu.Unlock()
	own, err := p.lineageIn(ctx, log)
	if err != nil {
		return nil, err
	}

	var start *follower.Start
	adoptBetterSnapshots := func() error {
		stored, _, err := p.listSnapshots(ctx, log)
		if err != nil {
			return err
		}
		for _, s := range stored {
			if !s.improvesOn(own) {
				continue
			}
			adopted, err := p.adopt(ctx, s.name)
			if err != nil {
				return err
			}
			if adopted != nil {
				start, own = adopted, s.lineage
			}
		}
		return nil
	}

	err = adoptBetterSnapshots()
	if err == nil && !log.Continues(own.Position) {
		// No stored snapshot reaches the log, but another holder may be able to make one that does.
		askErr := p.askForSnapshot(ctx)
		if errors.Is(askErr, rpc.ErrNoPeer) {
			return start, nil
		}
		if askErr != nil {
			p.log.Warn("another holder made no snapshot", zap.Error(askErr))
		}
		err = adoptBetterSnapshots()
	}
	if log.Continues(own.Position) {
		return start, nil // the log will do, whatever else has failed
	}
	return start, err
}

// improvesOn reports whether s has all that a state has, and either fills a gap of it or is much newer.
func (s snapshot) improvesOn(own lineage) bool {
	if !s.covers(own) {
		return false
	}
	fillsAGap := !own.covers(s.lineage)
	muchNewer := s.Position.Stamp.Sub(own.Position.Stamp) > snapshotPause
	return fillsAGap || muchNewer
}

// askForSnapshot returns once another holder of the partition has put a snapshot in the store.
func (p *Partition) askForSnapshot(ctx context.Context) error {
	peer, err := rpc.Call(ctx, p.snapshots.bus, "snapshot."+p.name)
	if err != nil {
		return err
	}
	return peer.Ask(ctx, nil, func(answer io.Reader) error {
		_, err := io.Copy(io.Discard, answer)
		return err
	})
}

// adopt puts a snapshot in place of p's ledger. It returns neither a start nor an error if the snapshot is at fault.
func (p *Partition) adopt(ctx context.Context, name string) (*follower.Start, error) {
	path := p.path + ".fetched"
	ledger.Discard(path)
	defer ledger.Discard(path)

	fresh, err := p.fetchAndLoad(ctx, name, path)
	if errors.Is(err, ledger.ErrNewer) {
		p.log.Warn("passing over a snapshot from a newer availd", zap.String("snapshot", name), zap.Error(err))
		p.snapshots.newer[name] = true
		return nil, nil
	}
	if err != nil {
		// A broken snapshot gets deleted, so first rule out that this machine or the bus has failed.
		_, busErr := p.snapshots.store.List(ctx)
		if busErr != nil || ledger.OutOfReach(err) {
			return nil, fmt.Errorf("snapshot %s: %w", name, err)
		}
		p.log.Error("passing over a broken snapshot", zap.String("snapshot", name), zap.Error(err))
		p.snapshots.broken[name] = true
		return nil, nil
	}

	start := &follower.Start{Position: fresh.Position, Policy: []byte(fresh.Policy)}
	var replaceErr error
	callErr := p.call(ctx, func() { replaceErr = p.replace(context.WithoutCancel(ctx), path, fresh) })
	if err := errors.Join(callErr, replaceErr); err != nil {
		return nil, err
	}
	p.log.Info("started from a snapshot", zap.String("snapshot", name), zap.Time("as_of", start.Stamp))
	p.historyChanged()
	return start, nil
}

// fetchAndLoad copies a snapshot to path, and returns its state. It leaves the ledger closed, so that the file can be moved.
func (p *Partition) fetchAndLoad(ctx context.Context, name, path string) (restored, error) {
	if err := p.snapshots.fetch(ctx, name, path); err != nil {
		return restored{}, err
	}
	fresh, err := restore(ctx, path, p.options.ParsePolicy)
	if err != nil {
		return restored{}, err
	}
	return fresh, fresh.ledger.Close()
}

// replace gives p the ledger at path, and the state that was read from it.
func (p *Partition) replace(ctx context.Context, path string, fresh restored) (err error) {
	p.checkpoints.wait()
	p.sender.wait()
	fresh.ledger, err = p.ledger.Replace(ctx, path)
	if err != nil {
		return err
	}
	p.caughtUp.Store(false)
	p.restored = fresh
	p.openLedger.Store(p.ledger)
	p.checkpoints.stamp, p.checkpoints.unsaved = p.Position.Stamp, 0
	return nil
}
