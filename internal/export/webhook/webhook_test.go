package webhook

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	dto "github.com/prometheus/client_model/go"
	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest/events"
	"github.com/availd/availd/internal/ingest/ingesttest"
	"github.com/availd/availd/internal/sla/history"
)

// A receiver notes the requests that it gets, and answers with its status.
type receiver struct {
	*testing.T
	hook   *Hook
	status atomic.Int64

	mu    sync.Mutex
	tries []try
}

type try struct {
	ID, Conn string
	status   int
	at       time.Time
}

func hookAt(t *testing.T, url string) *Hook {
	u, err := ParseURL(url)
	ingesttest.Check(t, err)
	return &Hook{Name: DefaultName(u), URL: u}
}

func newReceiver(t *testing.T, status int64) *receiver {
	r := &receiver{T: t}
	r.status.Store(status)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		got := try{status: int(r.status.Load()), at: time.Now()}
		err := json.NewDecoder(request.Body).Decode(&got)
		if err != nil || request.Header.Get(idHeader) != got.ID || request.URL.Path != "/SECRET" {
			t.Errorf("%s got %+v with %v: %v", request.URL, got, request.Header, err)
		}
		r.mu.Lock()
		defer r.mu.Unlock()
		r.tries = append(r.tries, got)
		w.Header().Set("Location", "/elsewhere")
		if got.status == http.StatusTooManyRequests {
			w.Header().Set("Retry-After", "3")
		}
		w.WriteHeader(got.status)
	}))
	t.Cleanup(server.Close)
	r.hook = hookAt(t, server.URL+"/SECRET")
	return r
}

// await waits for a try that is written like "vc-1 200", and returns all so far.
func (r *receiver) await(want string) (tries []try) {
	r.Helper()
	ingesttest.Until(r.T, func() error {
		r.mu.Lock()
		defer r.mu.Unlock()
		tries = slices.Clone(r.tries)
		if !slices.ContainsFunc(tries, func(got try) bool { return fmt.Sprint(got.Conn, " ", got.status) == want }) {
			return fmt.Errorf("no %s in %v", want, tries)
		}
		return nil
	})
	return tries
}

// wantTaken checks which connections the receiver has accepted, once it has the last of them.
func (r *receiver) wantTaken(conns ...string) {
	r.Helper()
	var taken []string
	for _, got := range r.await(conns[len(conns)-1] + " 200") {
		if got.status == http.StatusOK {
			taken = append(taken, got.Conn)
		}
	}
	if !slices.Equal(taken, conns) {
		r.Errorf("the receiver has taken %v, want %v", taken, conns)
	}
}

// startServer starts a NATS server with strict limits, and returns its URL and a function that stores an entry there.
func startServer(t *testing.T) (url string, down func(conn string)) {
	if testing.Short() {
		t.Skip("it waits for real retries")
	}
	t.Parallel()
	url = ingesttest.StartServer(t, ingesttest.SmallPayload+ingesttest.SizeRequired)
	bus := ingesttest.Connect(t, url)
	return url, func(conn string) {
		now := time.Now()
		entry := event(events.ID{Stamp: now.UnixNano()}, conn, stateEntry, now.Unix()-10, now.Unix()-10)
		// Another bus may have claimed all the room for a moment.
		ingesttest.Until(t, func() error {
			_, err := events.NewEmitter(bus, "main", zap.NewNop()).Store(t.Context(), []events.Event{entry})
			return err
		})
	}
}

func startSender(t *testing.T, url string, hooks ...*Hook) (s *Sender, stop func()) {
	nothing := func(context.Context, []string, func(*history.Connection) error) error { return nil }
	s = NewSender(ingesttest.Connect(t, url), nothing, zap.NewNop())
	s.Configure(hooks, newSetting())
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { s.Run(ctx) })
	stop = func() {
		cancel()
		running.Wait()
	}
	t.Cleanup(stop)
	return s, stop
}

func awaitValue(t *testing.T, metric prometheus.Metric, want float64) {
	t.Helper()
	ingesttest.Until(t, func() error {
		var m dto.Metric
		ingesttest.Check(t, metric.Write(&m))
		if got := m.GetGauge().GetValue() + m.GetCounter().GetValue(); got != want {
			return fmt.Errorf("%v is %v, want %v", metric.Desc(), got, want)
		}
		return nil
	})
}

func TestAMessageWaitsForItsReceiverAndHoldsUpNoOther(t *testing.T) {
	url, down := startServer(t)
	busy, well := newReceiver(t, 429), newReceiver(t, 200)
	s, _ := startSender(t, url, busy.hook, well.hook)
	health := s.configured()[busy.hook.Name].health
	down("a")
	busy.await("a 429")
	well.wantTaken("a")
	awaitValue(t, health.failing, 1)
	awaitValue(t, health.pending, 1)

	busy.status.Store(200)
	tries := busy.await("a 200")
	if wait := tries[1].at.Sub(tries[0].at); wait < 3*time.Second || tries[0].ID != tries[1].ID {
		t.Errorf("the tries are %v", tries)
	}
	awaitValue(t, health.sent, 1)
	awaitValue(t, health.failing, 0)
	awaitValue(t, health.pending, 0)
}

func TestARefusedMessageIsDroppedAndTheNextIsSent(t *testing.T) {
	url, down := startServer(t)
	r := newReceiver(t, 400)
	s, _ := startSender(t, url, r.hook)
	down("a")
	awaitValue(t, s.configured()[r.hook.Name].health.dropped, 1)
	r.status.Store(200)
	down("b")
	r.wantTaken("b")
}

func TestAWebhookStartsFromNowAndKeepsWhatIsPendingWhenItsURLIsRepaired(t *testing.T) {
	url, down := startServer(t)
	moved, right := newReceiver(t, 307), newReceiver(t, 200)
	down("old")
	// The start is known on the server's clock only to within the time of a request, so the event must be older than that.
	time.Sleep(2 * time.Second)
	s, _ := startSender(t, url, moved.hook)
	down("a")
	moved.await("a 307")
	s.Configure([]*Hook{right.hook}, newSetting())
	right.wantTaken("a")
}

func TestOneOfTwoDaemonsSendsAndTheOtherTakesOver(t *testing.T) {
	url, down := startServer(t)
	r := newReceiver(t, 200)
	_, stopFirst := startSender(t, url, r.hook)
	down("a")
	r.await("a 200")
	startSender(t, url, r.hook)
	r.status.Store(503)
	down("b")
	r.await("b 503")
	stopFirst()
	down("c")
	r.status.Store(200)
	r.wantTaken("a", "b", "c")
}

func TestAWebhookOutlivesItsStreams(t *testing.T) {
	url, down := startServer(t)
	r := newReceiver(t, 200)
	startSender(t, url, r.hook)
	down("a")
	r.await("a 200")
	js := ingesttest.Connect(t, url).JetStream()
	ingesttest.Check(t, js.DeleteStream(t.Context(), "AVAILD_EVENTS"))
	ingesttest.Check(t, js.DeleteStream(t.Context(), "AVAILD_BOOKMARKS"))
	down("b")
	r.wantTaken("a", "b")
}

func TestASenderWithoutWebhooksAsksNothingOfNATS(t *testing.T) {
	url, _ := startServer(t)
	s, stop := startSender(t, url)
	ingesttest.Until(t, func() error {
		if len(s.changed) > 0 {
			return errors.New("the sender has not taken up its configuration")
		}
		return nil
	})
	stop()
	if sent := s.bus.Conn().Stats().OutMsgs; sent != 0 {
		t.Errorf("it has sent %d messages", sent)
	}
}

func TestAFailureGivesNoSecretAway(t *testing.T) {
	echo := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		conn, _, err := http.NewResponseController(w).Hijack()
		if err == nil {
			fmt.Fprintf(conn, "POST %s HTTP/1.1\r\n\r\n", r.URL)
			_ = conn.Close() // The client reports what it got.
		}
	}))
	defer echo.Close()
	untrusted := httptest.NewTLSServer(http.NotFoundHandler())
	defer untrusted.Close()
	for _, url := range []string{echo.URL, untrusted.URL} {
		failed := hookAt(t, url+"/SECRET").post(t.Context(), samples("a")[0])
		if failed == nil || failed.permanent || strings.Contains(failed.reason, "SECRET") {
			t.Errorf("the failure is %+v", failed)
		}
	}
}

func TestRetryAfterMayBeADateAndIsBounded(t *testing.T) {
	if wait := parseRetryAfter(time.Now().Add(10 * time.Minute).UTC().Format(http.TimeFormat)); wait < 9*time.Minute || wait > 10*time.Minute {
		t.Errorf("ten minutes are read as %s", wait)
	}
	if parseRetryAfter("999999999") != maxRetryAfter || parseRetryAfter("-1") != 0 {
		t.Error("an absurd wait is taken")
	}
}
