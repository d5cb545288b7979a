package web

import (
	"fmt"
	"net/http"

	"github.com/availd/availd/internal/export"
)

func (rt *routes) healthy(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "healthy") }

func (rt *routes) ready(w http.ResponseWriter, _ *http.Request) {
	if err := rt.fleet.Ready(); err != nil {
		http.Error(w, "not ready: "+err.Error(), http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ready")
}

func (rt *routes) scrape(w http.ResponseWriter, r *http.Request) {
	gather := rt.metrics.Full
	detail := r.URL.Query().Get("detail")
	switch detail {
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
