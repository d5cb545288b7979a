package history

import (
	"maps"
	"slices"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/journal"
)

// A Book is all that is laid over what was measured: the contract and the journal. It never changes.
type Book struct {
	Contract *contract.Contract // has the journal's exclusions too
	Journal  *journal.Journal

	policy    *profile.Policy
	inDaemon  bool
	expected  []string
	relatives []string
}

// NewBook returns the book of a daemon. policy gives their rules to connections that no engine has.
func NewBook(terms *contract.Contract, j *journal.Journal, policy *profile.Policy) *Book {
	b := &Book{Contract: terms.With(j.Exclusions()), Journal: j, policy: policy, inDaemon: true}
	expected := map[string]bool{}
	for _, name := range slices.Concat(terms.Named(), j.Imported()) {
		expected[terms.PresentName(name)] = true
	}
	b.expected = slices.Sorted(maps.Keys(expected))
	b.relatives = slices.Compact(slices.Sorted(slices.Values(terms.Relatives())))
	return b
}

// ReplayBook returns the book of a replay, which has no journal. policy may be nil.
func ReplayBook(terms *contract.Contract, policy *profile.Policy) *Book {
	if policy == nil {
		policy = profile.NewPolicy(nil, profile.NewOpen(profile.DefaultName), profile.DefaultLimits())
	}
	b := NewBook(terms, new(journal.Journal), policy)
	b.inDaemon = false
	return b
}

// Expected lists, in order, the connections that have a row whether or not an engine has them.
func (b *Book) Expected() []string { return b.expected }

// Knows reports whether a name is that of a path, or of an expected connection now or earlier.
func (b *Book) Knows(name string) bool {
	_, isExpected := slices.BinarySearch(b.expected, b.Contract.PresentName(name))
	return isExpected || b.Contract.Path(name) != nil
}

// Members returns a place for each member of paths, and for each connection on which the figures of others depend.
func (b *Book) Members(paths []contract.Path) Members {
	members := NewMembers(paths)
	for _, name := range b.relatives {
		members[name] = nil
	}
	return members
}

// HasRelatives reports whether the figures of any connection depend on those of another.
func (b *Book) HasRelatives() bool { return len(b.relatives) > 0 }

// IsPlain reports whether b leaves the timeline of every connection as it was measured.
func (b *Book) IsPlain() bool { return !b.HasRelatives() && b.Journal.Covered().Seconds() == 0 }

// Label gives c the labels of its row in the inventory, if it has one.
// It reports whether c has a row in reports, which a former name has not.
func (b *Book) Label(c *Connection) bool {
	c.mendable = b.inDaemon
	if row := b.Contract.Listed(c.Name); row != nil {
		c.labels = row.Labels
	}
	return b.Contract.PresentName(c.Name) == c.Name
}

// Absent returns a stand-in for a connection that no engine has.
func (b *Book) Absent(name string) *Connection {
	c := &Connection{Absent: true}
	c.Name, c.Rule = name, b.policy.Find(name)
	return c
}

// A Reader lays a book over the connections of one query. It is not safe for concurrent use, nor are they afterwards.
type Reader struct {
	*Book
	measured Members
	uplinks  map[string]*uplink
}

// Read starts a query. measured is what Members returned, after every partition has offered its own.
func (b *Book) Read(measured Members) *Reader {
	return &Reader{Book: b, measured: measured, uplinks: map[string]*uplink{}}
}

// Amend lays the book over a connection as it was measured. It reports whether c has a row, as Label does.
func (r *Reader) Amend(c *Connection) bool {
	if !r.Label(c) {
		return false
	}
	if r.IsPlain() {
		return true
	}
	r.join(c)
	if via := r.Contract.Via(c.Name); via != "" {
		c.via = r.uplink(via)
	}
	return true
}

// join gives c the history that it has under other names, and from imports.
func (r *Reader) join(c *Connection) {
	c.layers = r.Journal.Layers(c.Name)
	c.dropMendedWarnings()
	for _, name := range r.Contract.FormerNames(c.Name) {
		former := r.copyOf(name)
		r.join(former)
		c.former = append(c.former, former)
		c.succeed(former)
	}
	if c.Absent && len(c.layers) > 0 && c.LastObserved == 0 {
		c.judgedLike(c.layers[len(c.layers)-1].Rule)
	}
}

func (r *Reader) copyOf(name string) *Connection {
	if c := r.measured[name]; c != nil {
		return new(*c)
	}
	return r.Absent(name)
}

// Members returns the members of paths, amended. None is nil.
func (r *Reader) Members(paths []contract.Path) Members {
	members := NewMembers(paths)
	for name := range members {
		c := r.copyOf(name)
		r.Amend(c)
		c.life = r.Contract.Rule(name).Life
		members[name] = c
	}
	return members
}

// uplink returns what all connections that are measured through a connection or a path share.
// Its own uplink is left out: while that is down, it is down too, and hides as much.
func (r *Reader) uplink(name string) *uplink {
	if u := r.uplinks[name]; u != nil {
		return u
	}
	path := r.Contract.Path(name)
	if path == nil {
		path = &contract.Path{Name: name, Part: contract.Part{Member: name}}
	}
	u := &uplink{path: path, members: Members{}}
	for _, member := range path.Members() {
		c := r.copyOf(member)
		r.join(c)
		c.life = r.Contract.Rule(member).Life
		u.members[member] = c
	}
	r.uplinks[name] = u
	return u
}
