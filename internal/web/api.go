package web

import (
	"encoding/json"
	"net/http"
	"net/url"

	"github.com/availd/availd/internal/node/partition"
)

// completeness leads an answer, and says why it lacks part of the fleet. It is left out if nothing is lacking.
type completeness struct {
	Incomplete bool     `json:"incomplete,omitempty"`
	Errors     []string `json:"errors,omitempty"`
}

func completenessOf(faults []string) completeness {
	return completeness{Incomplete: len(faults) > 0, Errors: faults}
}

func (rt *routes) rejects(w http.ResponseWriter, r *http.Request, _ url.Values) error {
	view, err := rt.fleet.Look(r.Context())
	if err != nil {
		return err
	}
	rejects, err := view.Rejects(r.Context())
	if err != nil {
		return err
	}
	writeJSON(w, http.StatusOK, struct {
		completeness
		Rejects []partition.Reject `json:"rejects"`
	}{completenessOf(view.Faults), rejects})
	return nil
}

// endpoint serves a route of the API that takes the given parameters. If serve returns an error, it must have written nothing.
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

func writeJSON[T any](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	out := json.NewEncoder(w)
	out.SetIndent("", "  ")
	_ = out.Encode(body) // fails only if the client has left
}
