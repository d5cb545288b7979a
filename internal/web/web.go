// Package web serves the daemon's HTTP routes, all of them read-only.
package web

import (
	"cmp"
	"encoding/json"
	"errors"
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
	"github.com/availd/availd/internal/sla/report"
)

type routes struct {
	fleet        *fleet.Fleet
	metrics      *export.Metrics
	publishFlags string // with which availd publish reaches this daemon; they hold no password
	log          *zap.Logger
}

// Handler returns the routes.
func Handler(f *fleet.Fleet, metrics *export.Metrics, publishFlags string, log *zap.Logger) http.Handler {
	rt := &routes{f, metrics, publishFlags, log}
	mux := http.NewServeMux()
	mux.Handle("GET /{$}", rt.page("fleet", rt.fleetPage, "q", "group", "state", "period", "page"))
	subject := rt.page("", rt.subjectPage, "name", "from", "to", "from_was", "to_was", "period", "by", "perspective")
	mux.Handle("GET /connection", subject)
	mux.Handle("GET /path", subject)
	mux.Handle("GET /statement", rt.page("statement", rt.statementPage, "period", "by", "match", "name", "group"))
	mux.Handle("GET /rejects", rt.page("rejects", rt.rejectsPage))
	mux.HandleFunc("GET /-/healthy", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "healthy") })
	mux.HandleFunc("GET /-/ready", rt.ready)
	compress, _ := gzhttp.NewWrapper(gzhttp.CompressionLevel(gzip.BestSpeed)) // fails only for a bad option
	mux.Handle("GET /metrics", compress(http.HandlerFunc(rt.scrape)))
	mux.Handle("GET "+ReportPath, endpoint(rt.report, "from", "to", "period", "by", "match", "name", "group", "output", "spans"))
	mux.Handle("GET /api/v1/connections", endpoint(rt.connections, "match", "after", "limit"))
	mux.Handle("GET /api/v1/rejects", endpoint(rt.rejects))

	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Content-Security-Policy", contentPolicy)
		mux.ServeHTTP(w, r)
	})
}

func (rt *routes) ready(w http.ResponseWriter, _ *http.Request) {
	if err := rt.fleet.Ready(); err != nil {
		http.Error(w, "not ready: "+err.Error(), http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ready")
}

func (rt *routes) scrape(w http.ResponseWriter, r *http.Request) {
	gather := rt.metrics.Full
	switch detail := r.URL.Query().Get("detail"); detail {
	case "", "full":
	case "summary":
		gather = rt.metrics.Summary
	default:
		http.Error(w, fmt.Sprintf("detail: %q is neither full nor summary", detail), http.StatusBadRequest)
		return
	}
	page, err := gather(r.Context())
	if err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	w.Header().Set("Content-Type", export.ContentType)
	_ = page.Write(w) // fails only if the client has left
}

// An ErrorBody is the body of any answer of the API that is not a success.
type ErrorBody struct {
	Error string `json:"error"`
}

// A badRequest is the client's fault. Any other error says that the daemon cannot answer now.
type badRequest struct{ error }

// endpoint serves a route of the API that takes the given parameters.
func endpoint(serve func(http.ResponseWriter, *http.Request, url.Values) error, params ...string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		query, err := parseQuery(r.URL.RawQuery, params)
		if err == nil {
			err = serve(w, r, query)
		}
		if err != nil {
			writeJSON(w, statusOf(err), ErrorBody{err.Error()})
		}
	})
}

func statusOf(err error) int {
	switch {
	case errors.As(err, new(badRequest)), errors.As(err, new(report.QueryError)):
		return http.StatusBadRequest
	case errors.As(err, new(notFound)):
		return http.StatusNotFound
	}
	return http.StatusServiceUnavailable
}

// parseQuery refuses a parameter that it does not know: a misspelt range must not pass for all time.
func parseQuery(raw string, params []string) (url.Values, error) {
	query, err := url.ParseQuery(raw)
	if err != nil {
		return nil, badRequest{err}
	}
	for name := range query {
		if !slices.Contains(params, name) {
			return nil, badRequest{fmt.Errorf("unknown parameter %q: this route takes %s", name, cmp.Or(strings.Join(params, ", "), "none"))}
		}
	}
	return query, nil
}

func writeJSON[T any](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	out := json.NewEncoder(w)
	out.SetIndent("", "  ")
	_ = out.Encode(body) // fails only if the client has left
}
