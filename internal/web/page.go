package web

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/node/fleet"
	"github.com/availd/availd/internal/node/partition"
	"github.com/availd/availd/internal/sla/standing"
	"github.com/availd/availd/internal/sla/theme"
	"github.com/availd/availd/internal/wire/display"
)

var (
	//go:embed pages/*.html
	pageFiles embed.FS
	//go:embed pages/refresh.js
	script string

	pages = theme.Parse(pageFiles, "pages/*.html")

	// contentPolicy lets a page run its own style and script, and nothing else.
	contentPolicy = fmt.Sprintf("default-src 'none'; style-src %s; script-src %s; img-src data:; connect-src 'self'; form-action 'self'; base-uri 'none'",
		hashSource(theme.Style), hashSource(script))
)

func hashSource(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

// A frame is what every page knows. All pages lie at the top level and link to
// each other by relative addresses, so that a proxy can put them under any path.
type frame struct {
	Title, Section string
	Now            int64
	Clock          theme.Clock
	Unready        string

	query url.Values
	view  *fleet.View
}

// Faults returns why the page is incomplete, if it is.
func (f *frame) Faults() []string {
	if f.view == nil {
		return nil
	}
	return slices.Concat(f.view.Faults, f.view.Misplaced())
}

// Script is the one that keeps a page fresh.
func (*frame) Script() template.JS { return template.JS(script) }

// Detail says what is known of a standing beside its condition.
func (f *frame) Detail(s standing.Standing) string {
	var parts []string
	if s.Since != 0 {
		parts = append(parts, "for "+display.Seconds(max(f.Now-s.Since, 0)))
	}
	if cause := display.Name(string(s.Cause)); s.Condition == standing.Unavailable {
		parts = append(parts, cause)
	} else if cause != "" {
		parts = append(parts, "down: "+cause)
	}
	if s.Silent != 0 {
		parts = append(parts, "unobserved for "+display.Seconds(s.Silent))
	}
	return strings.Join(parts, " · ")
}

// link returns the address of this page with some parameters changed, given as names and values. An empty value drops one.
func (f *frame) link(changes ...string) string {
	query := maps.Clone(f.query)
	for i := 0; i < len(changes); i += 2 {
		query.Set(changes[i], changes[i+1])
	}
	maps.DeleteFunc(query, func(name string, _ []string) bool { return query.Get(name) == "" })
	return "?" + query.Encode()
}

// stale reports whether no record is of this month, as when old files are loaded.
func (f *frame) stale() bool {
	return f.view.Covered.To != 0 && f.view.Covered.To <= calendar.Month.Holding(f.Now, f.Clock.Zone).From
}

// usual is the period that a page shows unless told otherwise.
func (f *frame) usual() calendar.Period {
	if f.stale() {
		return calendar.Total
	}
	return calendar.Month
}

// soFar returns the part of a current period that the daemon could have seen.
func (f *frame) soFar(p calendar.Period) timeline.Range {
	if f.stale() && p == calendar.Total {
		return f.view.Covered
	}
	r := timeline.Range{From: max(p.Holding(f.Now, f.Clock.Zone).From, f.view.Covered.From), To: max(f.Now, f.view.Covered.To)}
	if f.view.Covered.To == 0 || r.From >= r.To {
		r.From = r.To - 1
	}
	return r
}

// An option is one of a list to choose from.
type option struct {
	Value, Label string
	Chosen       bool
}

// options takes values and labels in turn.
func options(chosen string, pairs ...string) (list []option) {
	for i := 0; i < len(pairs); i += 2 {
		list = append(list, option{pairs[i], pairs[i+1], pairs[i] == chosen})
	}
	return list
}

func groupOptions(chosen string, groups []string) []option {
	list, found := options(chosen, "", "All"), chosen == ""
	for _, name := range groups {
		list, found = append(list, option{name, display.Name(name), name == chosen}), found || name == chosen
	}
	if !found {
		list = append(list, option{chosen, display.Name(chosen), true})
	}
	return list
}

// A notFound says that a page's subject does not exist.
type notFound struct{ error }

// page serves one that takes the given parameters.
func (rt *routes) page(section string, serve func(http.ResponseWriter, *http.Request, *frame) error, params ...string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		w.Header().Set("Cache-Control", "no-store")
		f := &frame{Section: section, Now: time.Now().Unix()}
		f.Clock.Zone = rt.fleet.Setting().Zone
		err := rt.prepare(r, f, params)
		if err == nil {
			err = serve(w, r, f)
		}
		if err == nil {
			return
		}
		status := statusOf(err)
		f.Title, f.Section = map[int]string{
			http.StatusBadRequest: "That cannot be shown", http.StatusNotFound: "Not found", http.StatusServiceUnavailable: "No figures now",
		}[status], ""
		w.WriteHeader(status)
		theme.Render(w, pages, "problem", struct {
			*frame
			Text string
		}{f, err.Error()})
	})
}

func (rt *routes) prepare(r *http.Request, f *frame, params []string) (err error) {
	if f.query, err = parseQuery(r.URL.RawQuery, params); err != nil {
		return err
	}
	if f.view, err = rt.fleet.Look(r.Context()); err != nil {
		return err
	}
	if err := rt.fleet.Ready(); err != nil {
		f.Unready = err.Error()
	}
	return nil
}

func (rt *routes) rejectsPage(w http.ResponseWriter, r *http.Request, f *frame) error {
	rejects, err := f.view.Rejects(r.Context())
	if err != nil {
		return err
	}
	f.Title = "Rejected records"
	theme.Render(w, pages, "rejects", struct {
		*frame
		Rejects []partition.Reject
	}{f, rejects})
	return nil
}
