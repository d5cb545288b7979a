// Package web serves the daemon's HTTP routes. All are read-only, except that editors may write to the journal.
package web

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzhttp"
	"github.com/klauspost/compress/gzip"
	"go.uber.org/zap"

	"github.com/availd/availd/internal/export"
	"github.com/availd/availd/internal/node/fleet"
	"github.com/availd/availd/internal/source"
)

type routes struct {
	fleet        *fleet.Fleet
	metrics      *export.Metrics
	sources      func() source.Status
	editing      func() *Editing
	publishFlags string // with which availd publish reaches this daemon; they hold no password
	log          *zap.Logger
}

// Handler returns the pages, the API, the metrics and the health checks of a daemon.
// publishFlags are shown on the page of a daemon that has no records yet.
// editing is asked at each request, and returns nil while nobody may write.
func Handler(f *fleet.Fleet, metrics *export.Metrics, sources func() source.Status, editing func() *Editing, publishFlags string, log *zap.Logger) http.Handler {
	rt := &routes{fleet: f, metrics: metrics, sources: sources, editing: editing, publishFlags: publishFlags, log: log}
	mux := http.NewServeMux()

	mux.Handle("GET /{$}", rt.page("fleet", rt.fleetPage, "q", "group", "label", "state", "period", "sort", "page"))
	subject := rt.page("", rt.subjectPage, "name", "from", "to", "from_was", "to_was", "period", "by", "perspective")
	mux.Handle("GET /connection", subject)
	mux.Handle("GET /path", subject)
	mux.Handle("GET /statement", rt.page("statement", rt.statementPage, "period", "by", "match", "name", "group", "label", "as_measured"))
	mux.Handle("GET /journal", rt.page("journal", rt.journalPage, "name"))
	mux.HandleFunc("POST /journal", rt.edit)
	mux.Handle("GET /sources", rt.page("sources", sourcesPage))
	mux.Handle("GET /rejects", rt.page("rejects", rt.rejectsPage))

	mux.HandleFunc("GET /-/healthy", rt.healthy)
	mux.HandleFunc("GET /-/ready", rt.ready)
	compress, _ := gzhttp.NewWrapper(gzhttp.CompressionLevel(gzip.BestSpeed)) // fails only for a bad option
	mux.Handle("GET /metrics", compress(http.HandlerFunc(rt.scrape)))

	mux.Handle("GET "+ReportPath, endpoint(rt.report, "from", "to", "period", "by", "match", "name", "group", "label", "output", "spans", "as_measured"))
	mux.Handle("GET "+SettlementPath, endpoint(rt.settlement, "period", "from", "to", "match", "name", "group", "label", "output", "as_measured", "revision", "entry"))
	mux.Handle("GET /api/v1/connections", endpoint(rt.connections, "match", "label", "after", "limit"))
	mux.Handle("GET /api/v1/journal", endpoint(rt.journal, "name", "from", "to", "period"))
	mux.Handle("GET /api/v1/rejects", endpoint(rt.rejects))

	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Content-Security-Policy", contentPolicy)
		mux.ServeHTTP(w, r)
	})
}

// parseQuery refuses a parameter that it does not know: a misspelt range must not pass for all time.
func parseQuery(raw string, params []string) (url.Values, error) {
	query, err := url.ParseQuery(raw)
	if err != nil {
		return nil, badRequest{err}
	}
	if err := checkParams(query, params); err != nil {
		return nil, err
	}
	return query, nil
}

func checkParams(query url.Values, params []string) error {
	for name := range query {
		if !slices.Contains(params, name) {
			return badRequest{fmt.Errorf("unknown parameter %q: this route takes %s", name, cmp.Or(strings.Join(params, ", "), "none"))}
		}
	}
	return nil
}
