package partition

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/follower"
	"github.com/availd/availd/internal/ingest/rpc"
	"github.com/availd/availd/internal/ingest/snapshots"
	"github.com/availd/availd/internal/ledger"
)

const (
	snapshotPause = 10 * time.Minute // or a quarter of what the log keeps, if that is less
	keptSnapshots = 2
)

// A snapshotter puts snapshots of the ledger in the store from which other daemons can start.
type snapshotter struct {
	bus    *ingest.Bus
	store  *snapshots.Store
	mu     sync.Mutex      // is held while the ledger's file is copied or replaced, and guards the maps
	broken map[string]bool // snapshots that could not be started from
	newer  map[string]bool // snapshots that only a newer availd can read, and so only that may delete

	stamp    atomic.Int64 // of the best stored snapshot, in Unix seconds
	problem  lastError
	diverged lastError
}

func (s *snapshotter) init(log *zap.Logger) {
	s.broken, s.newer = map[string]bool{}, map[string]bool{}
	s.problem.action, s.problem.log = "store a snapshot", log
	s.diverged.action, s.diverged.log = "agree with a replica", log
}

// A snapshot is a stored copy of a ledger, as its label describes it.
type snapshot struct {
	lineage
	name string
}

// listSnapshots returns the usable snapshots, and the names of the broken ones.
// Those with the fewest gaps come first and, among equals, the newest.
func (p *Partition) listSnapshots(ctx context.Context, log follower.Extent) (all []snapshot, broken []string, err error) {
	list, err := p.snapshots.store.List(ctx)
	for _, s := range list {
		l, readable := parseLabel(s.Label)
		switch {
		case p.snapshots.newer[s.Name]: // it is neither usable nor broken
		case p.snapshots.broken[s.Name] || !readable:
			broken = append(broken, s.Name)
		default:
			all = append(all, snapshot{l.asOf(log), s.Name})
		}
	}
	slices.SortFunc(all, func(a, b snapshot) int {
		return cmp.Or(cmp.Compare(len(a.Missed), len(b.Missed)), b.Position.Stamp.Compare(a.Position.Stamp))
	})
	return all, broken, err
}

// lineageIn returns the lineage of p's state, with the gap that it would have if it read on in log.
func (p *Partition) lineageIn(ctx context.Context, log follower.Extent) (l lineage, err error) {
	err = p.call(ctx, func() { l = p.asOf(log) })
	return l, err
}

func (p *Partition) snapshotPause() time.Duration { return min(snapshotPause, p.follower.Keeps()/4) }

// keepSnapshotsRecent sees to it that the store has a recent snapshot, whichever replica makes it.
func (p *Partition) keepSnapshotsRecent(ctx context.Context) {
	pause := time.Second
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
		pause = time.Second
		if p.follower.Problem() != nil {
			continue
		}
		err := p.ensureSnapshot(ctx, p.snapshotPause())
		if errors.Is(err, errNoCheckpoint) || ctx.Err() != nil {
			pause = cmp.Or(p.options.CheckpointPeriod, minCheckpointPause)
			continue
		}
		p.snapshots.problem.set(err)
		// The pause is random, so that replicas seldom make the same snapshot.
		pause += rand.N(min(p.snapshotPause()/4, time.Minute) + 1)
	}
}

// offerSnapshots makes a snapshot for any daemon that cannot start from the stored ones, until ctx ends.
func (p *Partition) offerSnapshots(ctx context.Context) {
	err := rpc.Serve(ctx, p.snapshots.bus, "snapshot."+p.name, rpc.Service{
		Greet:  func(context.Context) ([]byte, error) { return nil, p.follower.Problem() },
		Answer: func(ctx context.Context, _ []byte, _ io.Writer) error { return p.ensureSnapshot(ctx, 0) },
	})
	if err != nil {
		p.log.Error("other daemons cannot ask for a snapshot", zap.Error(err))
	}
}

var errNoCheckpoint = errors.New("the ledger has no checkpoint since the last gap in its log")

// ensureSnapshot makes a snapshot, unless the store has one that is as good and younger than maxAge.
// If the store has a better one, it has p start from that instead.
func (p *Partition) ensureSnapshot(ctx context.Context, maxAge time.Duration) error {
	p.snapshots.mu.Lock()
	defer p.snapshots.mu.Unlock()
	log := p.follower.Extent()
	own, err := p.lineageIn(ctx, log)
	if err != nil {
		return err
	}
	stored, toDelete, err := p.listSnapshots(ctx, log)
	if err != nil {
		return err
	}

	var superseded []snapshot // p's state has all that these have
	var newestAsGood time.Time
	var diverged error
	for _, s := range stored {
		switch {
		case own.covers(s.lineage):
			superseded = append(superseded, s)
			if s.covers(own) && s.Position.Stamp.After(newestAsGood) {
				newestAsGood = s.Position.Stamp
			}
		case s.covers(own):
			p.follower.Rejoin()
			return nil
		case log.Continues(s.Position):
			diverged = errDiverged
		}
	}
	p.snapshots.diverged.set(diverged)
	if !newestAsGood.IsZero() && own.Position.Stamp.Sub(newestAsGood) < maxAge {
		p.snapshots.stamp.Store(newestAsGood.Unix())
		return nil
	}

	if err := p.putSnapshot(ctx, own); err != nil {
		return err
	}
	kept := min(len(superseded), keptSnapshots-1) // beside the new one
	for _, old := range superseded[kept:] {
		toDelete = append(toDelete, old.name)
	}
	return p.snapshots.store.Prune(ctx, toDelete)
}

var errDiverged = errors.New("each ledger has time that the other lacks, so neither is replaced: " +
	"stop the daemon whose history you can do without, move its ledger away, delete the object store of snapshots, and start it again")

// putSnapshot stores a copy of the ledger, provided that its checkpoint has the same gaps as the state in memory.
func (p *Partition) putSnapshot(ctx context.Context, own lineage) error {
	path := p.path + ".snapshot"
	ledger.Discard(path)
	defer ledger.Discard(path)
	cp, err := ledger.Copy(ctx, p.path, path)
	if err != nil {
		return err
	}
	if len(cp.Pages) == 0 {
		return errNoCheckpoint
	}
	var saved state
	err = json.Unmarshal(cp.Pages[0], &saved)
	if err != nil || !slices.Equal(saved.Missed, own.Missed) {
		return errNoCheckpoint
	}
	label, err := json.Marshal(newLabel(saved.lineage))
	if err != nil {
		return err
	}
	if err := p.snapshots.store.Put(ctx, path, string(label)); err != nil {
		return err
	}
	p.snapshots.stamp.Store(saved.Position.Stamp.Unix())
	return nil
}

func (s *snapshotter) fetch(ctx context.Context, name, path string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, ledger.FileMode)
	if err != nil {
		return err
	}
	if err := errors.Join(s.store.Get(ctx, name, file), file.Sync(), file.Close()); err != nil {
		return fmt.Errorf("fetch it: %w", err)
	}
	return nil
}
