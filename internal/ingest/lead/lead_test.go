package lead

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/availd/availd/internal/ingest/ingesttest"
)

// A daemon counts the times that it has begun the work.
type daemon struct {
	job     atomic.Pointer[string]
	working atomic.Bool
	starts  atomic.Int32
	stop    func()
}

func start(t *testing.T, url, job string) *daemon {
	d := new(daemon)
	d.job.Store(&job)
	bus := ingesttest.Connect(t, url)
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() {
		Run(ctx, bus, func() string { return *d.job.Load() }, func(ctx context.Context) {
			d.starts.Add(1)
			d.working.Store(true)
			<-ctx.Done()
			d.working.Store(false)
		})
	})
	d.stop = func() {
		cancel()
		running.Wait()
	}
	t.Cleanup(d.stop)
	return d
}

// awaitWorkers waits until exactly the wanted ones of two daemons work.
func awaitWorkers(t *testing.T, a, b *daemon, wantA, wantB bool) {
	t.Helper()
	ingesttest.Until(t, func() error {
		if a.working.Load() != wantA || b.working.Load() != wantB {
			return fmt.Errorf("working: %t and %t, want %t and %t", a.working.Load(), b.working.Load(), wantA, wantB)
		}
		return nil
	})
}

func TestAJobHasOneLeaderAndThenItsSuccessor(t *testing.T) {
	t.Parallel()
	url := ingesttest.StartServer(t, "")
	a, b := start(t, url, "job"), start(t, url, "job")
	ingesttest.Until(t, func() error {
		if a.working.Load() == b.working.Load() {
			return fmt.Errorf("both are working: %t", a.working.Load())
		}
		return nil
	})
	a.stop()
	awaitWorkers(t, a, b, false, true)
}

func TestALeaderWhoseJobIsRenamedGoesOnUnlessThatHasALeader(t *testing.T) {
	t.Parallel()
	url := ingesttest.StartServer(t, "")
	a, b := start(t, url, "one"), start(t, url, "two")
	awaitWorkers(t, a, b, true, true)

	a.job.Store(new("three"))
	watcher := ingesttest.Connect(t, url)
	ingesttest.Until(t, func() error {
		_, err := watcher.Conn().Request(subjectPrefix+"three", nil, period)
		return err
	})
	b.job.Store(new("three"))
	awaitWorkers(t, a, b, true, false)
	if a.starts.Load() != 1 {
		t.Errorf("the work was started %d times", a.starts.Load())
	}
}

func TestALeaderThatNeverAnswersIsReplaced(t *testing.T) {
	if testing.Short() {
		t.Skip("it waits for five silences")
	}
	t.Parallel()
	url := ingesttest.StartServer(t, "")
	frozen := ingesttest.Connect(t, url).Conn()
	questions, err := frozen.SubscribeSync(subjectPrefix + "job")
	ingesttest.Check(t, err)
	ingesttest.Check(t, frozen.Flush())

	d := start(t, url, "job")
	awaitWorkers(t, d, d, true, true)
	if asked, _, _ := questions.Pending(); asked < maxSilences {
		t.Errorf("it took the lead after %d questions", asked)
	}
}
