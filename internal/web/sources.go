package web

import (
	"net/http"
	"slices"

	"github.com/availd/availd/internal/sla/theme"
	"github.com/availd/availd/internal/source"
)

// TroubledSources returns the parts of this daemon's sources that cannot measure.
func (f *frame) TroubledSources() []source.Health {
	if f.Sources.StandingBy {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(f.Sources.Parts), isHealthy)
}

func isHealthy(h source.Health) bool { return h.Trouble == "" }

// sourcesPage lists the parts of this daemon's sources, those in trouble first.
func sourcesPage(w http.ResponseWriter, _ *http.Request, f *frame) error {
	var troubled, healthy []source.Health
	for _, h := range f.Sources.Parts {
		if isHealthy(h) {
			healthy = append(healthy, h)
		} else {
			troubled = append(troubled, h)
		}
	}
	f.Title = "Sources"
	theme.Render(w, pages, "sources", struct {
		*frame
		Rows []source.Health
	}{f, slices.Concat(troubled, healthy)})
	return nil
}
