package journal

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
)

// A Journal is the entries that some messages hold. It never changes. The zero Journal is empty.
type Journal struct {
	entries   []*Entry // in the order in which they were stored
	revokedBy map[string]string
	faults    []string

	// The rest holds only what has not been revoked.
	notes     []*Entry
	noteIndex profile.Index
	layers    map[string][]*Layer // by connection, the oldest first
	covered   timeline.Range
	revisions map[string][]*Entry // of closed statements, by scope
}

// A Set gathers the messages of a journal. The zero Set is empty. It is not safe for concurrent use.
type Set struct {
	messages map[string]Message
	added    []Message
	waiting  []Message // entries that are yet to be read
	entries  []*Entry
	faults   []string // of the entries that can never be read
}

// Has reports whether s has the message of a key.
func (s *Set) Has(key string) bool {
	_, found := s.messages[key]
	return found
}

// Add adds a message, unless s has one of its key. It reports whether it did.
func (s *Set) Add(m Message) bool {
	if s.Has(m.Key) {
		return false
	}
	if s.messages == nil {
		s.messages = map[string]Message{}
	}
	s.messages[m.Key] = m
	s.added = append(s.added, m)
	if !strings.HasPrefix(m.Key, partPrefix) {
		s.waiting = append(s.waiting, m)
	}
	return true
}

// Messages returns all that s has, in the order in which they were added. Later ones leave the slice as it is.
func (s *Set) Messages() []Message { return slices.Clip(s.added) }

// Journal returns the journal that s holds now. Each entry is decoded only once.
func (s *Set) Journal() *Journal {
	var incomplete []Message
	var faults []string
	for _, m := range s.waiting {
		e, err := Decode(m)
		if err == nil {
			err = e.detach(s.messages)
		}
		if err == nil {
			s.entries = append(s.entries, e)
			continue
		}
		fault := fmt.Sprintf("the journal's message %.80q is left out: %v", m.Key, err)
		if errors.Is(err, errPartMissing) {
			incomplete, faults = append(incomplete, m), append(faults, fault)
		} else {
			s.faults = append(s.faults, fault)
		}
	}
	s.waiting = incomplete
	j := Of(s.entries...)
	j.faults = slices.Concat(s.faults, faults)
	return j
}

// Of returns the journal of some entries, each of which has its ID and its time.
func Of(entries ...*Entry) *Journal {
	j := &Journal{entries: slices.Clone(entries), revokedBy: map[string]string{}, layers: map[string][]*Layer{}}
	slices.SortFunc(j.entries, compareEntries)
	for _, e := range j.entries {
		if e.Kind == Revoke {
			j.revokedBy[e.Revokes] = e.ID
		}
	}
	for _, e := range j.InForce(Note) {
		if e.Exact {
			j.noteIndex.AddName(len(j.notes), e.Name)
		} else {
			j.noteIndex.Add(len(j.notes), []profile.Glob{profile.Glob(e.Name)})
		}
		j.notes = append(j.notes, e)
	}
	for _, e := range j.InForce(Import) {
		j.covered = j.covered.Union(e.Range())
		for _, l := range e.Layers {
			j.layers[l.Name] = append(j.layers[l.Name], l)
		}
	}
	j.indexClosings()
	return j
}

func compareEntries(a, b *Entry) int { return cmp.Or(a.At.Compare(b.At), cmp.Compare(a.ID, b.ID)) }

// Faults says which entries could not be read. Figures may be wrong without them.
func (j *Journal) Faults() []string { return j.faults }

// InForce returns the entries of a kind that have not been revoked, the oldest first.
func (j *Journal) InForce(kind Kind) (entries []*Entry) {
	for _, e := range j.entries {
		if e.Kind == kind && j.revokedBy[e.ID] == "" {
			entries = append(entries, e)
		}
	}
	return entries
}

// Exclusions returns the exclusions in force, as a contract takes them.
func (j *Journal) Exclusions() []contract.Maintenance {
	entries := j.InForce(Exclude)
	list := make([]contract.Maintenance, len(entries))
	for i, e := range entries {
		list[i].Once = []timeline.Range{e.Range()}
		list[i].Grounds = contract.Grounds{Source: contract.FromJournal, Reason: e.Reason, Ticket: e.Ticket, Entry: e.ID, Author: e.Author}
		if e.Exact {
			list[i].Names = []string{e.Name}
		} else {
			list[i].Match = []profile.Glob{profile.Glob(e.Name)}
		}
	}
	return list
}

// Notes returns the notes in force on any of the names that touch r, the oldest first.
func (j *Journal) Notes(r timeline.Range, names ...string) (notes []*Entry) {
	var matches []int
	for _, name := range names {
		matches = j.noteIndex.AppendAll(matches, name)
	}
	slices.Sort(matches)
	for _, i := range slices.Compact(matches) {
		if j.notes[i].Range().Overlaps(r) {
			notes = append(notes, j.notes[i])
		}
	}
	return notes
}

// Layers returns what the imports in force have of a connection, the oldest first.
func (j *Journal) Layers(name string) []*Layer { return j.layers[name] }

// Imported lists the connections that have any layer.
func (j *Journal) Imported() []string { return slices.Collect(maps.Keys(j.layers)) }

// Covered returns the time that the imports in force cover.
func (j *Journal) Covered() timeline.Range { return j.covered }
