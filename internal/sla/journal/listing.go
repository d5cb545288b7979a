package journal

import (
	"slices"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/timeline"
)

// A Listing is an entry as the API and the commands give it in JSON. A field that it lacks is null.
type Listing struct {
	ID        string     `json:"id"`
	Kind      Kind       `json:"kind"`
	Name      *string    `json:"name"`
	From      *time.Time `json:"from"`
	To        *time.Time `json:"to"`
	Reason    string     `json:"reason"`
	Ticket    *string    `json:"ticket"`
	Author    string     `json:"author"`
	At        *time.Time `json:"at"` // null for an entry that was only tried out
	RevokedBy *string    `json:"revoked_by"`

	Revokes  string `json:"revokes,omitempty"`
	Revision int    `json:"revision,omitempty"` // of a closed statement
	*Outcome
	Changes []Change `json:"changes,omitempty"`
}

// Listing returns e as the API gives it. revokedBy may be empty.
func (e *Entry) Listing(revokedBy string) Listing {
	l := Listing{
		ID: e.ID, Kind: e.Kind, Name: unlessEmpty(e.Name), Reason: e.Reason, Ticket: unlessEmpty(e.Ticket), Author: e.Author,
		RevokedBy: unlessEmpty(revokedBy), Revokes: e.Revokes, Outcome: e.Outcome, Changes: e.Changes,
	}
	if e.Closed != nil {
		l.Revision = e.Closed.Revision
	}
	if e.To != 0 {
		l.From, l.To = new(time.Unix(e.From, 0).UTC()), new(time.Unix(e.To, 0).UTC())
	}
	if !e.At.IsZero() {
		l.At = new(e.At.UTC().Truncate(time.Second))
	}
	return l
}

func unlessEmpty(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}

// RevokedBy returns the ID of the entry that revokes the one with the given ID, or "".
func (j *Journal) RevokedBy(id string) string { return j.revokedBy[id] }

// A Selection picks entries. The zero Selection takes all.
type Selection struct {
	Names []string       // the entry applies to one of these connections or paths
	Range timeline.Range // it touches this range, whose end may be 0 for none; one that is about no time, by when it was made
}

// List returns the selected entries, the oldest first, revoked or not.
func (j *Journal) List(s Selection) (entries []*Entry) {
	listed := map[string]bool{}
	for _, e := range j.entries {
		isBaseline := e.Kind == Terms && e.After == ""
		if listed[e.Revokes] || (!isBaseline && s.takes(e)) {
			listed[e.ID] = true
			entries = append(entries, e)
		}
	}
	return entries
}

func (s Selection) takes(e *Entry) bool {
	about := e.Range()
	if e.To == 0 {
		about = timeline.Range{From: e.At.Unix(), To: e.At.Unix() + 1}
	}
	if about.To <= s.Range.From || (s.Range.To != 0 && s.Range.To <= about.From) {
		return false
	}
	return len(s.Names) == 0 || slices.ContainsFunc(s.Names, e.appliesTo)
}

func (e *Entry) appliesTo(name string) bool {
	switch {
	case e.Kind == Import:
		return slices.ContainsFunc(e.Layers, func(l *Layer) bool { return l.Name == name })
	case e.Kind == Close:
		return e.Closed.byName[name] != nil
	case e.Exact:
		return e.Name == name
	default:
		return e.Name != "" && profile.Glob(e.Name).Matches(name)
	}
}

// Listings returns the selected entries as the API gives them. It never returns nil.
func (j *Journal) Listings(s Selection) []Listing {
	listings := []Listing{}
	for _, e := range j.List(s) {
		listings = append(listings, e.Listing(j.revokedBy[e.ID]))
	}
	return listings
}
