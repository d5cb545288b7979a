package web

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/availd/availd/internal/sla/journal"
	"github.com/availd/availd/internal/sla/theme"
)

// These bound a list of entries on a page. The API has all of them in full.
const (
	pageEntries  = 100
	entryChanges = 20  // of the terms, in one entry
	changeRunes  = 300 // of each text in a change
)

// An entryList is the latest of the entries that a page is about, newest first.
type entryList struct {
	*frame
	Entries []listedEntry
	Total   int64
}

// A listedEntry is a row of an entryList.
type listedEntry struct {
	*journal.Entry
	RevokedBy string
}

func (rt *routes) journalPage(w http.ResponseWriter, r *http.Request, f *frame) error {
	selection, err := selectionOf(f.query, f.view)
	if err != nil {
		return err
	}
	rt.offerForms(w, r, f)
	f.Title = "Journal"
	theme.Render(w, pages, "journal", f.entries(selection))
	return nil
}

func (f *frame) entries(s journal.Selection) entryList {
	j := f.view.Book.Journal
	all := j.List(s)
	list := entryList{frame: f, Total: int64(len(all))}
	for _, e := range latest(all, pageEntries) {
		list.Entries = append(list.Entries, listedEntry{e, j.RevokedBy(e.ID)})
	}
	return list
}

// latest returns the last n of some items, the last first.
func latest[T any](items []T, n int) []T {
	last := slices.Clone(items[max(len(items)-n, 0):])
	slices.Reverse(last)
	return last
}

// Name returns the name whose entries are listed, or "" if all are.
func (l entryList) Name() string { return l.query.Get("name") }

// JSON returns the address of the whole list.
func (l entryList) JSON() string {
	if l.Name() == "" {
		return "api/v1/journal"
	}
	return "api/v1/journal?" + url.Values{"name": {l.Name()}}.Encode()
}

// IsAboutOne reports whether e names one connection or path, rather than a glob, a period or none.
func (e listedEntry) IsAboutOne() bool {
	return e.Name != "" && e.Kind != journal.Close && (e.Exact || !strings.ContainsAny(e.Name, "*?"))
}

// Downloads returns the links to the statement that e has closed.
func (e listedEntry) Downloads() []download { return downloadsOf(url.Values{"entry": {e.ID}}) }

// IsRevocable reports whether e is in force, and of a kind that can be taken back.
func (e listedEntry) IsRevocable() bool {
	return e.RevokedBy == "" && e.Kind.CanBeRevoked()
}

// ShownChanges returns the first changes of the terms, with long texts cut.
func (e listedEntry) ShownChanges() (shown []journal.Change) {
	for _, c := range e.Changes[:min(len(e.Changes), entryChanges)] {
		shown = append(shown, journal.Change{What: shorten(c.What), Old: shorten(c.Old), New: shorten(c.New)})
	}
	return shown
}

// OmittedChanges returns how many changes ShownChanges leaves out.
func (e listedEntry) OmittedChanges() int64 { return int64(max(len(e.Changes)-entryChanges, 0)) }

func shorten(text string) string {
	runes := 0
	for offset := range text {
		if runes == changeRunes {
			return text[:offset] + "…"
		}
		runes++
	}
	return text
}
