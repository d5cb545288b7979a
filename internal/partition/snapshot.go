package partition

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/store"
)

const (
	snapshotPause = 10 * time.Minute // or a quarter of what the log keeps, if that is less
	keptSnapshots = 2
)

// A sharer puts snapshots of the ledger where other daemons can start from them.
type sharer struct {
	bus    *ingest.Bus
	shelf  *ingest.Shelf
	mu     sync.Mutex      // held while the ledger's file is copied or replaced
	broken map[string]bool // snapshots that could not be started from

	stamp   atomic.Int64 // of the best on the shelf, in Unix seconds
	problem complaint
}

// A lineage says how good a state is. Replicas that have read the same log have the
// same; one that has missed some of it must not pass its state on to them.
type lineage struct {
	Since    int64           `json:"since"`
	Holes    uint64          `json:"holes"`
	Position ingest.Position `json:"position"`

	name string // of its snapshot
}

// lineage counts the hole that would follow s in the log as it is.
func (s *state) lineage(log ingest.Extent) lineage {
	if s.Latest == 0 {
		return lineage{Since: math.MaxInt64}
	}
	return lineage{Since: s.Since, Holes: s.Holes, Position: s.Position}.in(log)
}

func (l lineage) in(log ingest.Extent) lineage {
	if !log.Continues(l.Position) {
		l.Holes++
	}
	return l
}

// compare puts first the longer history, and then the one with fewer holes.
func (l lineage) compare(m lineage) int {
	return cmp.Or(cmp.Compare(l.Since, m.Since), cmp.Compare(l.Holes, m.Holes))
}

// snapshots lists those on the shelf, the best first and, among equals, the newest.
func (p *Partition) snapshots(ctx context.Context, log ingest.Extent) (all []lineage, broken []string, err error) {
	list, err := p.sharer.shelf.List(ctx)
	for _, s := range list {
		l := lineage{name: s.Name}
		if p.sharer.broken[s.Name] || json.Unmarshal([]byte(s.Label), &l) != nil {
			broken = append(broken, s.Name)
		} else {
			all = append(all, l.in(log))
		}
	}
	slices.SortFunc(all, func(a, b lineage) int { return cmp.Or(a.compare(b), b.Position.Stamp.Compare(a.Position.Stamp)) })
	return all, broken, err
}

func (p *Partition) own(ctx context.Context, log ingest.Extent) (l lineage, err error) {
	err = p.call(ctx, func() { l = p.lineage(log) })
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
			continue
		}
		p.sharer.problem.note(err)
		// At random, so that replicas seldom make the same one.
		pause += rand.N(min(p.snapshotPause()/4, time.Minute) + 1)
	}
}

// offerSnapshots makes one for any daemon that cannot start from those on the shelf.
func (p *Partition) offerSnapshots(ctx context.Context) {
	if err := p.sharer.bus.Serve(ctx, "snapshot."+p.name, ingest.Service{
		Greet:  func(context.Context) ([]byte, error) { return nil, p.follower.Problem() },
		Answer: func(ctx context.Context, _ []byte, _ io.Writer) error { return p.share(ctx, 0) },
	}); err != nil {
		p.journal.log.Error("other daemons cannot ask for a snapshot", zap.Error(err))
	}
}

var errNoCheckpoint = errors.New("the ledger has no checkpoint yet")

// share makes a snapshot, unless the shelf has one that is better, or as good and no older than age.
func (p *Partition) share(ctx context.Context, age time.Duration) error {
	p.sharer.mu.Lock()
	defer p.sharer.mu.Unlock()
	log := p.follower.Extent()
	own, err := p.own(ctx, log)
	if err != nil {
		return err
	}
	shelved, broken, err := p.snapshots(ctx, log)
	if err != nil {
		return err
	}
	if len(shelved) > 0 {
		best := shelved[0]
		p.sharer.stamp.Store(best.Position.Stamp.Unix())
		switch order := best.compare(own); {
		case order < 0:
			p.follower.Rejoin()
			return nil
		case order == 0 && own.Position.Stamp.Sub(best.Position.Stamp) < age:
			return nil
		}
	}
	if err := p.putSnapshot(ctx); err != nil {
		return err
	}
	for _, old := range shelved[min(len(shelved), keptSnapshots-1):] {
		broken = append(broken, old.name)
	}
	return p.sharer.shelf.Prune(ctx, broken)
}

func (p *Partition) putSnapshot(ctx context.Context) (err error) {
	path := p.path + ".snapshot"
	store.Discard(path)
	defer store.Discard(path)
	cp, err := store.Copy(ctx, p.path, path)
	if err != nil {
		return err
	}
	var s state
	if len(cp.Pages) == 0 || json.Unmarshal(cp.Pages[0], &s) != nil || s.Latest == 0 {
		return errNoCheckpoint
	}
	label, err := json.Marshal(lineage{Since: s.Since, Holes: s.Holes, Position: s.Position})
	if err == nil {
		err = p.sharer.shelf.Put(ctx, path, string(label))
	}
	if err == nil {
		p.sharer.stamp.Store(s.Position.Stamp.Unix())
	}
	return err
}

func (s *sharer) fetch(ctx context.Context, name, path string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	if err := errors.Join(s.shelf.Get(ctx, name, file), file.Sync(), file.Close()); err != nil {
		return fmt.Errorf("fetch it: %w", err)
	}
	return nil
}
