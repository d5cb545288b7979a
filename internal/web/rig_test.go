package web

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/export"
	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/ingesttest"
	"github.com/availd/availd/internal/ingest/publisher"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/node/fleet"
	"github.com/availd/availd/internal/node/partition"
	"github.com/availd/availd/internal/source"
)

// A site is the routes on loopback, over one real partition and its log.
type site struct {
	*httptest.Server
	bus   *ingest.Bus
	fleet *fleet.Fleet

	sources atomic.Pointer[source.Status]
	editing atomic.Pointer[Editing]
}

// newSite returns a site that is ready, and has no records.
func newSite(t *testing.T, configuration string) *site {
	t.Helper()
	cfg, err := config.Parse("test", []byte(configuration), config.Overrides{})
	ingesttest.Check(t, err)
	p, err := partition.Open(t.Context(), partition.Options{
		Name: "main", Dir: t.TempDir(), Policy: config.MarshalPolicy(cfg.Policy), ParsePolicy: config.UnmarshalPolicy,
		Log: zap.NewNop(), TickPeriod: 20 * time.Millisecond,
	})
	ingesttest.Check(t, err)
	t.Cleanup(p.Close)
	ingesttest.Check(t, p.Load())

	s := &site{bus: ingesttest.NewBus(t)}
	s.fleet = fleet.New(partition.Set{p}, s.bus, zap.NewNop())
	s.fleet.Configure(fleet.Config{Zone: cfg.Zone, Periods: cfg.Periods, Policy: cfg.Policy, Contract: cfg.Contract})
	p.Follow(s.bus, ingest.Retention{MaxAge: time.Hour}, s.fleet.Invalidate)
	var running sync.WaitGroup
	running.Go(func() { p.Run(t.Context()) })
	t.Cleanup(running.Wait)

	s.sources.Store(new(source.Status))
	s.Server = httptest.NewServer(Handler(s.fleet, export.NewMetrics(s.fleet, "test", zap.NewNop()), func() source.Status { return *s.sources.Load() }, s.editing.Load, "--nats-url here", zap.NewNop()))
	t.Cleanup(s.Close)
	ingesttest.Until(t, s.fleet.Ready)
	return s
}

// publish returns once some records have been judged.
func (s *site) publish(t *testing.T, records ...record.Record) {
	t.Helper()
	pub, err := publisher.New(t.Context(), s.bus, []string{"main"}, publisher.Options{Source: "test", ConnectTimeout: time.Minute})
	ingesttest.Check(t, err)
	for i := range records {
		ingesttest.Check(t, pub.Add(t.Context(), &records[i]))
	}
	_, err = pub.Close(t.Context())
	ingesttest.Check(t, err)
	ingesttest.Check(t, s.fleet.AwaitLog(t.Context(), time.Now()))
}

// get checks the status of an answer and some parts of its body, and returns the body and the headers.
func (s *site) get(t *testing.T, address string, status int, parts ...string) (string, http.Header) {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, s.URL+address, nil)
	ingesttest.Check(t, err)
	resp, err := s.Client().Do(req)
	ingesttest.Check(t, err)
	body, err := io.ReadAll(resp.Body)
	ingesttest.Check(t, errors.Join(err, resp.Body.Close()))

	_, shown, isPage := strings.Cut(string(body), "</head>")
	if !isPage {
		shown = string(body)
	}
	if resp.StatusCode != status {
		t.Errorf("%s: got status %d, want %d:\n%s", address, resp.StatusCode, status, shown)
	}
	for _, part := range parts {
		if !strings.Contains(shown, part) {
			t.Errorf("%s: %q is not in:\n%s", address, part, shown)
		}
	}
	return string(body), resp.Header
}
