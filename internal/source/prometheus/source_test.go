package prometheus

import (
	"context"
	"maps"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
)

// A log is a source.Resumer that keeps the seconds of each connection's records.
type log struct {
	source.Sink
	writeOnly bool

	mu      sync.Mutex
	seconds map[string][]int64
}

func (l *log) Record(r *record.Record, _ source.Place) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.seconds[string(r.Conn)] = append(l.seconds[string(r.Conn)], r.Second)
	return nil
}

func (l *log) Ends(context.Context, []string) (map[string]int64, error) {
	ends := map[string]int64{}
	for conn, seconds := range l.all() {
		if !l.writeOnly {
			ends[conn] = slices.Max(seconds) + 1
		}
	}
	return ends, nil
}

func (l *log) Keep()            {}
func (l *log) Note(_, _ string) {}

func (l *log) all() map[string][]int64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	return maps.Clone(l.seconds)
}

// A rig runs sources on a server whose samples begin some days ago. A delay takes a source back in time.
type rig struct {
	*testing.T
	server
	log   log
	query Query
	now   int64
}

const hour = 3600

func newRig(t *testing.T) *rig {
	t.Parallel()
	r := &rig{T: t, log: log{seconds: map[string][]int64{}}, now: time.Now().Unix()}
	r.query = r.start(t)
	return r
}

func (r *rig) source() *Source { return New(filepath.Join(r.TempDir(), "ends")) }

func (r *rig) follow(name string, ago int64) Follow {
	return Follow{Query: r.query, Name: name, Every: time.Millisecond, Delay: time.Duration(ago) * time.Second}
}

// run runs a source until the test ends, or until stop is called.
func (r *rig) run(s *Source, settings ...Follow) (stop func()) {
	s.Configure(settings)
	ctx, cancel := context.WithCancel(r.Context())
	var running sync.WaitGroup
	running.Go(func() { _ = s.Run(ctx, &r.log) })
	stop = func() {
		cancel()
		running.Wait()
	}
	r.Cleanup(stop)
	return stop
}

// settle waits until each query has been polled from start to end, and returns the trouble of the last.
func (r *rig) settle(s *Source) (trouble string) {
	for i, before := range s.Health() {
		for deadline := time.Now().Add(time.Minute); s.Health()[i].Tries < before.Tries+2; time.Sleep(time.Millisecond) {
			if time.Now().After(deadline) {
				r.Fatalf("it does not poll: %+v", s.Health())
			}
		}
		trouble = s.Health()[i].Trouble
	}
	return trouble
}

func (r *rig) expectEachSampleOnce() {
	r.Helper()
	if got := r.log.all(); !maps.EqualFunc(got, r.seconds, slices.Equal) {
		r.Errorf("the log has %v\nand the server %v", got, r.seconds)
	}
}

func TestAStopIsMadeUpFor(t *testing.T) {
	for name, writeOnly := range map[string]bool{"by another daemon": false, "by a process that may only publish": true} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.log.writeOnly = writeOnly
			r.add("a", r.now-72*hour-300, r.now-5, 120)
			r.add("fleeting", r.now-50*hour, r.now-49*hour, 120)
			first := r.source()
			stop := r.run(first, r.follow("q", 72*hour))
			r.settle(first)
			stop()

			second := r.source()
			if writeOnly {
				second = New(first.ends.path)
				second.Configure([]Follow{r.follow("q", 0)})
				if !second.Measures("a") || second.Measures("a probe") {
					t.Error("before its first poll, the source does not know its connections")
				}
			}
			r.run(second, r.follow("q", 0))
			r.settle(second)
			r.expectEachSampleOnce()
			if !second.Measures("a") || second.Measures("fleeting") {
				t.Error("the wrong connections would be retired")
			}
			second.Configure(nil)
			if second.Measures("a") {
				t.Error("a connection outlasts its query")
			}
		})
	}
}

func TestSamplesThatReachTheServerLateAreNotSkipped(t *testing.T) {
	r := newRig(t)
	r.add("prompt", r.now-3*hour-300, r.now-5, 60)
	r.add("late", r.now-3*hour-300, r.now-3*hour, 60)
	s := r.source()
	r.run(s, r.follow("q", 3*hour))
	r.settle(s)
	s.Configure([]Follow{r.follow("q", 0)})
	r.settle(s)

	r.add("late", r.now-3*hour, r.now-120, 60)
	r.settle(s)
	r.add("late", r.now-120, r.now-5, 60)
	r.settle(s)
	r.add("late", r.now-90, r.now-89, 1) // This one has been overtaken, and the engine is to warn of that.
	r.settle(s)
	r.expectEachSampleOnce()
}

func TestTroubleCostsOnlyWhatItMust(t *testing.T) {
	r := newRig(t)
	s := r.source()
	r.run(s, r.follow("q", 0))
	expect := func(want string) {
		t.Helper()
		if got := r.settle(s); !strings.Contains(got, want) {
			t.Errorf("got the trouble %q, want %q", got, want)
		}
	}
	spoil := func(status int) {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.spoil = func(w http.ResponseWriter, _ *http.Request, _ int64) bool {
			w.WriteHeader(status)
			return status != http.StatusOK
		}
	}
	expect("no samples of probe_success")
	spoil(http.StatusUnauthorized)
	expect("401")
	r.add("sound", r.now-300, r.now-5, 60)
	r.add("twice icmp", r.now-300, r.now-5, 60)
	r.add("twice tcp", r.now-290, r.now-5, 60)
	spoil(http.StatusOK)
	expect("They differ in job")
	if got := r.log.all(); len(got) != 1 || len(got["sound"]) != 5 {
		t.Errorf("the log has %v", got)
	}

	second := r.follow("second", 0)
	r.mu.Lock()
	delete(r.seconds, "twice icmp")
	delete(r.seconds, "twice tcp")
	r.mu.Unlock()
	s.Configure([]Follow{r.follow("q", 0), second})
	expect(`the query "q" has some connections of the same names`)
	r.expectEachSampleOnce()
}
