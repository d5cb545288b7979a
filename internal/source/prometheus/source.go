package prometheus

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/availd/availd/internal/source"
)

// A Follow is a query that is followed as its samples come.
type Follow struct {
	Query
	Name  string
	Every time.Duration // lies between two polls
	Delay time.Duration // is how old a sample must be, so that any earlier one of its series has reached the server
}

// A Source follows the queries of its settings. Its sink must be a source.Resumer.
type Source struct {
	changed chan struct{} // tells Run of new settings
	giving  sync.Mutex    // is held from the question where the log ends until the records after that are safe

	// mu is never held during a call of the sink, which may call Measures.
	mu        sync.Mutex
	followers []*follower // is replaced, and never changed
	ends      ends
}

var _ source.Live[[]Follow] = (*Source)(nil)

// New returns a source that follows nothing yet. It notes how far it has come in the file at path.
func New(path string) *Source {
	return &Source{changed: make(chan struct{}, 1), ends: ends{path: path}}
}

// Check reads the secrets and the certificates.
func (s *Source) Check(settings []Follow) error {
	var faults []error
	for _, f := range settings {
		if _, err := newClient(&f.Query); err != nil {
			faults = append(faults, fmt.Errorf("prometheus %q: %w", f.Name, err))
		}
	}
	return errors.Join(faults...)
}

// Configure puts settings in force.
func (s *Source) Configure(settings []Follow) {
	s.mu.Lock()
	defer s.mu.Unlock()
	var followers []*follower
	for _, wanted := range settings {
		i := slices.IndexFunc(s.followers, func(f *follower) bool { return reflect.DeepEqual(f.Follow, wanted) })
		if i >= 0 {
			followers = append(followers, s.followers[i])
		} else {
			followers = append(followers, &follower{Follow: wanted, source: s, health: source.Health{Kind: "prometheus", Name: wanted.Name}})
		}
	}
	s.followers = followers
	select {
	case s.changed <- struct{}{}:
	default:
	}
}

// Measures is true for a connection that has had a sample, until every query has been read for a day beyond its last one.
// An earlier retire would make late records of the samples that a server is yet to get, or that a changed query is yet to find.
func (s *Source) Measures(conn string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.mayGoOn(s.ends.all()[conn])
}

// mayGoOn is Measures for a connection with the given end. The caller must hold s.mu.
func (s *Source) mayGoOn(end int64) bool {
	hasYetToPass := func(f *follower) bool { return f.readUntil < end+longestBacklog }
	return end != 0 && slices.ContainsFunc(s.followers, hasYetToPass)
}

// Health has an entry for each query.
func (s *Source) Health() (all []source.Health) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, f := range s.followers {
		all = append(all, f.health)
	}
	return all
}

// Run polls each server in a goroutine of its own, so that a slow one holds up no other.
func (s *Source) Run(ctx context.Context, sink source.Sink) error {
	log, ok := sink.(source.Resumer)
	if !ok {
		return errors.New("the sink of a Prometheus source must know where its records end")
	}
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	for ctx.Err() == nil {
		s.mu.Lock()
		followers := s.followers
		s.mu.Unlock()

		// A follower resumes where it has stopped, so it costs nothing to start them all again after a change.
		polling, stop := context.WithCancel(ctx)
		var running sync.WaitGroup
		for _, f := range followers {
			running.Go(func() { f.run(polling, log, fail) })
		}
		select {
		case <-ctx.Done():
		case <-s.changed:
		}
		stop()
		running.Wait()
	}
	return context.Cause(ctx)
}
