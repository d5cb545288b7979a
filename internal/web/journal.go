package web

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/node/fleet"
	"github.com/availd/availd/internal/sla/journal"
	"github.com/availd/availd/internal/sla/report"
)

func (rt *routes) journal(w http.ResponseWriter, r *http.Request, query url.Values) error {
	view, err := rt.fleet.Look(r.Context())
	if err != nil {
		return err
	}
	selection, err := selectionOf(query, view)
	if err != nil {
		return err
	}
	writeJSON(w, http.StatusOK, struct {
		completeness
		Entries []journal.Listing `json:"entries"`
	}{completenessOf(view.Faults), view.Book.Journal.Listings(selection)})
	return nil
}

// selectionOf reads which entries a query asks for. An end that it does not give is open.
func selectionOf(query url.Values, view *fleet.View) (s journal.Selection, err error) {
	params := report.ParamsOf(query)
	params.Output = string(report.JSON)
	q, err := params.Parse(view.Zone, time.Now())
	if err != nil {
		return s, err
	}
	s.Range = timeline.Range{From: q.From, To: cmp.Or(q.To, timeline.All.To)}
	if params.Name != "" {
		s.Names = allNames(view, params.Name)
	}
	return s, nil
}

// allNames returns a name and its former ones, since entries on those apply to it too.
func allNames(view *fleet.View, name string) []string {
	return slices.Concat([]string{name}, view.Contract.FormerNames(name))
}
