package journal

import (
	"bytes"
	"encoding/json"
	"slices"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/statement"
)

// A Closed is one revision of a closed period's statement. Its attachment is one line of its JSON, and then the statement's file.
type Closed struct {
	Billing   statement.Billing   `json:"billing"`
	Revision  int                 `json:"revision"`
	Summaries []statement.Summary `json:"summaries"`

	file       []byte // is set only before it is stored
	compressed []byte // is kept instead, since a statement is seldom asked for
	byName     map[string][]int
}

// ClosingEntry returns the entry that closes a statement, which has its Closing. earlier is the entry of the revision before, or nil.
func ClosingEntry(s *statement.Statement, file []byte, earlier *Entry) *Entry {
	e := &Entry{
		Kind: Close, Name: s.Period, Exact: true, Scope: ScopeOf(&s.Head),
		Closed: &Closed{Billing: s.Billing, Revision: s.Closing.Revision, Summaries: s.Summaries(), file: file},
	}
	var settled timeline.Range
	for _, c := range s.Circuits {
		settled = settled.Union(c.Service.Time())
	}
	e.From, e.To = settled.From, settled.To
	if earlier != nil {
		e.After = earlier.ID
	}
	return e
}

// ScopeOf returns what all revisions of a statement have in common.
func ScopeOf(head *statement.Head) string { return head.Period + " " + head.Selection }

func (c *Closed) pack() []byte {
	head, _ := json.Marshal(c) // no field can fail
	return slices.Concat(head, []byte("\n"), c.file)
}

func unpackClosed(data, compressed []byte) (*Closed, error) {
	head, _, _ := bytes.Cut(data, []byte("\n"))
	c := &Closed{compressed: compressed, byName: map[string][]int{}}
	err := json.Unmarshal(head, c)
	for i, summary := range c.Summaries {
		c.byName[summary.Name] = append(c.byName[summary.Name], i)
	}
	return c, err
}

// File returns the statement of an entry that has been read from a journal, byte for byte as it was closed.
func (c *Closed) File() ([]byte, error) {
	data, err := decompress(c.compressed)
	_, file, _ := bytes.Cut(data, []byte("\n"))
	return file, err
}

// Summary returns what the statement has of a connection or a path, if it has that.
func (c *Closed) Summary(name string, isPath bool) (_ statement.Summary, ok bool) {
	for _, i := range c.byName[name] {
		if c.Summaries[i].IsPath == isPath {
			return c.Summaries[i], true
		}
	}
	return statement.Summary{}, false
}

// Revisions returns the entries that have closed a scope, the first first.
func (j *Journal) Revisions(scope string) []*Entry { return j.revisions[scope] }

// Closings returns the latest revision of each closed statement that touches r, the oldest first.
func (j *Journal) Closings(r timeline.Range) (latest []*Entry) {
	for _, revisions := range j.revisions {
		if e := revisions[len(revisions)-1]; e.Range().Overlaps(r) {
			latest = append(latest, e)
		}
	}
	slices.SortFunc(latest, compareEntries)
	return latest
}

func (j *Journal) indexClosings() {
	j.revisions = map[string][]*Entry{}
	for _, e := range j.InForce(Close) {
		j.revisions[e.Scope] = append(j.revisions[e.Scope], e)
	}
	for _, revisions := range j.revisions {
		slices.SortFunc(revisions, func(a, b *Entry) int { return a.Closed.Revision - b.Closed.Revision })
	}
}
