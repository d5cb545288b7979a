package journal

import (
	"cmp"
	"slices"
)

// A Change is one item of the terms that has come, gone or changed. Its JSON is part of the ledger's format, and of the API.
type Change struct {
	What string `json:"what"`
	Old  string `json:"old"` // empty if the item is new
	New  string `json:"new"` // empty if it has gone
}

// termsAuthor stands for whoever has edited the configuration, whom a daemon cannot know.
const termsAuthor = "configuration"

// TermsEntry returns the entry that brings j's account of a scope's terms up to date, or nil if it is.
// terms has a text for each item. Replicas with the same journal and the same terms make the same entry.
func (j *Journal) TermsEntry(scope string, terms map[string]string) *Entry {
	known, latest := j.terms(scope)
	var changes []Change
	for what, text := range terms {
		if known[what] != text {
			changes = append(changes, Change{what, known[what], text})
		}
	}
	for what, text := range known {
		if terms[what] == "" && text != "" {
			changes = append(changes, Change{What: what, Old: text})
		}
	}
	if latest != "" && len(changes) == 0 {
		return nil
	}
	slices.SortFunc(changes, func(a, b Change) int { return cmp.Compare(a.What, b.What) })
	changes = slices.Compact(changes)
	return &Entry{Kind: Terms, Scope: scope, After: latest, Changes: changes, Author: termsAuthor, Reason: "the terms or the notices have changed"}
}

// terms follows the chain of a scope's changes. It returns the terms at its end, and the ID of its last entry.
func (j *Journal) terms(scope string) (terms map[string]string, latest string) {
	successors := map[string]*Entry{}
	for _, e := range j.entries {
		if e.Kind == Terms && e.Scope == scope {
			successors[e.After] = e
		}
	}
	terms = map[string]string{}
	for e := successors[""]; e != nil; e = successors[e.ID] {
		delete(successors, e.After)
		for _, change := range e.Changes {
			terms[change.What] = change.New
		}
		latest = e.ID
	}
	return terms, latest
}
