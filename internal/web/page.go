package web

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"net/http"
	"time"

	"github.com/availd/availd/internal/node/partition"
	"github.com/availd/availd/internal/sla/theme"
)

var (
	//go:embed pages/*.html
	pageFiles embed.FS
	//go:embed pages/refresh.js
	refreshScript string
	//go:embed pages/tip.js
	tipScript string

	script = refreshScript + tipScript

	pages = theme.Parse(pageFiles, "pages/*.html")

	// contentPolicy lets a page run its own style and script, and nothing else.
	contentPolicy = fmt.Sprintf("default-src 'none'; style-src %s; script-src %s; img-src data:; connect-src 'self'; form-action 'self'; base-uri 'none'",
		hashSource(theme.Style), hashSource(script))
)

// hashSource names an inline style or script in a Content-Security-Policy.
func hashSource(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

// problemTitles head the page that is shown in place of one that failed.
var problemTitles = map[int]string{
	http.StatusBadRequest:         "That cannot be shown",
	http.StatusNotFound:           "Not found",
	http.StatusServiceUnavailable: "No figures now",
}

// page serves a page that takes the given parameters. section is the item of the menu to mark as current.
// If serve returns an error, it must have written nothing, and a page about the problem is shown instead.
func (rt *routes) page(section string, serve func(http.ResponseWriter, *http.Request, *frame) error, params ...string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		f := rt.startPage(w, section)
		err := rt.prepare(r, f, params)
		if err == nil {
			err = serve(w, r, f)
		}
		if err == nil {
			return
		}
		status := statusOf(err)
		f.Title, f.Section = problemTitles[status], ""
		w.WriteHeader(status)
		theme.Render(w, pages, "problem", struct {
			*frame
			Text string
		}{f, err.Error()})
	})
}

// startPage sets the headers of a page, and returns the parts of its frame that cannot fail.
func (rt *routes) startPage(w http.ResponseWriter, section string) *frame {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Cache-Control", "no-store")
	return &frame{Section: section, Now: time.Now().Unix(), Sources: rt.sources(), Clock: theme.Clock{Zone: rt.fleet.Setting().Zone}}
}

// redirect leads to a relative address. http.Redirect would make it absolute, and so lose the path of a proxy.
func redirect(w http.ResponseWriter, address string) {
	w.Header().Set("Location", address)
	w.WriteHeader(http.StatusSeeOther)
}

// prepare fills in the parts of a frame that can fail.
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
