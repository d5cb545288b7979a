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

// join starts p afresh from a snapshot, if one has all that its own state has, and more. It is an follower.Join.
func (p *Partition) join(ctx context.Context, log follower.Extent) (start *follower.Start, err error) {
	p.sharer.mu.Lock()
	defer p.sharer.mu.Unlock()
	own, err := p.own(ctx, log)
	if err != nil {
		return nil, err
	}
	// The second round is for the snapshot that another holder makes, if the shelf's are of no use.
	for round := 1; ; round++ {
		shelved, _, err := p.snapshots(ctx, log)
		for i := 0; err == nil && i < len(shelved); i++ {
			if s := shelved[i]; s.covers(own) && (!own.covers(s.lineage) || s.Position.Stamp.Sub(own.Position.Stamp) > snapshotPause) {
				var taken *follower.Start
				if taken, err = p.take(ctx, s.name); taken != nil {
					start, own = taken, s.lineage
				}
			}
		}
		switch {
		case log.Continues(own.Position):
			return start, nil // the log will do, whatever else has failed
		case err != nil || round == 2:
			return start, err
		}
		if err := p.askForSnapshot(ctx); errors.Is(err, rpc.ErrNoPeer) {
			return start, nil
		} else if err != nil {
			p.journal.log.Warn("another holder made no snapshot", zap.Error(err))
		}
	}
}

func (p *Partition) askForSnapshot(ctx context.Context) error {
	peer, err := rpc.Call(ctx, p.sharer.bus, "snapshot."+p.name)
	if err != nil {
		return err
	}
	return peer.Ask(ctx, nil, func(answer io.Reader) error {
		_, err := io.Copy(io.Discard, answer)
		return err
	})
}

// take puts a snapshot in place of p's ledger. It returns neither a start nor an error if the snapshot is at fault.
func (p *Partition) take(ctx context.Context, name string) (*follower.Start, error) {
	path := p.path + ".fetched"
	ledger.Discard(path)
	defer ledger.Discard(path)

	var fresh restored
	err := p.sharer.fetch(ctx, name, path)
	if err == nil {
		if fresh, err = restore(ctx, path, p.options.ParsePolicy); err == nil {
			err = fresh.ledger.Close()
		}
	}
	if errors.Is(err, ledger.ErrNewer) {
		p.journal.log.Warn("passing over a snapshot from a newer availd", zap.String("snapshot", name), zap.Error(err))
		p.sharer.newer[name] = true
		return nil, nil
	}
	if err != nil {
		// It may be this machine or the bus that has failed.
		if _, unreachable := p.sharer.shelf.List(ctx); unreachable != nil || ledger.OutOfReach(err) {
			return nil, fmt.Errorf("snapshot %s: %w", name, err)
		}
		p.journal.log.Error("passing over a broken snapshot", zap.String("snapshot", name), zap.Error(err))
		p.sharer.broken[name] = true
		return nil, nil
	}

	start := &follower.Start{Position: fresh.Position, Policy: []byte(fresh.Policy)}
	if stopped := p.call(ctx, func() { err = p.replace(context.WithoutCancel(ctx), path, fresh) }); stopped != nil || err != nil {
		return nil, errors.Join(stopped, err)
	}
	p.journal.log.Info("started from a snapshot", zap.String("snapshot", name), zap.Time("as_of", start.Stamp))
	p.replaced()
	return start, nil
}

// replace gives p the ledger at path, and the state that was read from it.
func (p *Partition) replace(ctx context.Context, path string, fresh restored) (err error) {
	p.keeper.wait()
	p.sender.wait()
	if fresh.ledger, err = p.ledger.Replace(ctx, path); err != nil {
		return err
	}
	p.caughtUp.Store(false)
	p.restored = fresh
	p.keeper.stamp, p.keeper.unsaved = p.Position.Stamp, 0
	return nil
}
