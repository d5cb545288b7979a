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

// A sharer puts snapshots of the ledger where other daemons can start from them.
type sharer struct {
	bus    *ingest.Bus
	shelf  *snapshots.Store
	mu     sync.Mutex      // held while the ledger's file is copied or replaced
	broken map[string]bool // snapshots that could not be started from
	newer  map[string]bool // snapshots that only a newer availd can read, and so may delete

	stamp             atomic.Int64 // of the best on the shelf, in Unix seconds
	problem, diverged complaint
}

// A snapshot is one on the shelf.
type snapshot struct {
	lineage
	name string
}

// snapshots lists those with the fewest gaps first and, among equals, the newest.
func (p *Partition) snapshots(ctx context.Context, log follower.Extent) (all []snapshot, broken []string, err error) {
	list, err := p.sharer.shelf.List(ctx)
	for _, s := range list {
		l, readable := parseLabel(s.Label)
		switch {
		case p.sharer.newer[s.Name]:
		case p.sharer.broken[s.Name] || !readable:
			broken = append(broken, s.Name)
		default:
			all = append(all, snapshot{l.in(log), s.Name})
		}
	}
	slices.SortFunc(all, func(a, b snapshot) int {
		return cmp.Or(cmp.Compare(len(a.Missed), len(b.Missed)), b.Position.Stamp.Compare(a.Position.Stamp))
	})
	return all, broken, err
}

func (p *Partition) own(ctx context.Context, log follower.Extent) (l lineage, err error) {
	err = p.call(ctx, func() { l = p.in(log) })
	return l, err
}

func (p *Partition) snapshotPause() time.Duration { return min(snapshotPause, p.follower.Keeps()/4) }

// keepSharing sees to it that the shelf has a recent snapshot, whoever makes it.
func (p *Partition) keepSharing(ctx context.Context) {
	for pause := time.Second; ; {
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
		if pause = time.Second; p.follower.Problem() != nil {
			continue
		}
		err := p.share(ctx, p.snapshotPause())
		if errors.Is(err, errNoCheckpoint) || ctx.Err() != nil {
			pause = checkpointPause
			continue
		}
		p.sharer.problem.note(err)
		// At random, so that replicas seldom make the same one.
		pause += rand.N(min(p.snapshotPause()/4, time.Minute) + 1)
	}
}

// offerSnapshots makes one for any daemon that cannot start from those on the shelf.
func (p *Partition) offerSnapshots(ctx context.Context) {
	if err := rpc.Serve(ctx, p.sharer.bus, "snapshot."+p.name, rpc.Service{
		Greet:  func(context.Context) ([]byte, error) { return nil, p.follower.Problem() },
		Answer: func(ctx context.Context, _ []byte, _ io.Writer) error { return p.share(ctx, 0) },
	}); err != nil {
		p.journal.log.Error("other daemons cannot ask for a snapshot", zap.Error(err))
	}
}

var errNoCheckpoint = errors.New("the ledger has no checkpoint since the last gap in its log")

// share makes a snapshot, unless the shelf has one that is better, or as good and no older than age.
func (p *Partition) share(ctx context.Context, age time.Duration) error {
	p.sharer.mu.Lock()
	defer p.sharer.mu.Unlock()
	log := p.follower.Extent()
	own, err := p.own(ctx, log)
	if err != nil {
		return err
	}
	shelved, spent, err := p.snapshots(ctx, log)
	if err != nil {
		return err
	}
	var lesser []snapshot // own has all that they have
	var newest time.Time  // of those that are as good
	var diverged error
	for _, s := range shelved {
		switch {
		case own.covers(s.lineage):
			if lesser = append(lesser, s); s.covers(own) && s.Position.Stamp.After(newest) {
				newest = s.Position.Stamp
			}
		case s.covers(own):
			p.follower.Rejoin()
			return nil
		case log.Continues(s.Position):
			diverged = errDiverged
		}
	}
	if p.sharer.diverged.note(diverged); !newest.IsZero() && own.Position.Stamp.Sub(newest) < age {
		p.sharer.stamp.Store(newest.Unix())
		return nil
	}
	if err := p.putSnapshot(ctx, own); err != nil {
		return err
	}
	for _, old := range lesser[min(len(lesser), keptSnapshots-1):] {
		spent = append(spent, old.name)
	}
	return p.sharer.shelf.Prune(ctx, spent)
}

var errDiverged = errors.New("each ledger has time that the other lacks, so neither is replaced: " +
	"stop the daemon whose history you can do without, move its ledger away, delete the object store of snapshots, and start it again")

func (p *Partition) putSnapshot(ctx context.Context, own lineage) (err error) {
	path := p.path + ".snapshot"
	ledger.Discard(path)
	defer ledger.Discard(path)
	cp, err := ledger.Copy(ctx, p.path, path)
	if err != nil {
		return err
	}
	var s state
	if len(cp.Pages) == 0 || json.Unmarshal(cp.Pages[0], &s) != nil || !slices.Equal(s.Missed, own.Missed) {
		return errNoCheckpoint
	}
	label, err := json.Marshal(newLabel(s.lineage))
	if err == nil {
		err = p.sharer.shelf.Put(ctx, path, string(label))
	}
	if err == nil {
		p.sharer.stamp.Store(s.Position.Stamp.Unix())
	}
	return err
}

func (s *sharer) fetch(ctx context.Context, name, path string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, ledger.FileMode)
	if err != nil {
		return err
	}
	if err := errors.Join(s.shelf.Get(ctx, name, file), file.Sync(), file.Close()); err != nil {
		return fmt.Errorf("fetch it: %w", err)
	}
	return nil
}
