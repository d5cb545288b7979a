package replay

import (
	"slices"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
)

// MaxRejects is how many invalid records a Result lists.
const MaxRejects = 100

// maxListed is how many records of each outcome a Result lists.
// A few duplicates or late records show the habit of a feed as well as many.
var maxListed = record.Tally{record.Invalid: MaxRejects, record.Duplicate: 5, record.Late: 5}

// A Result is the state at the end of input.
type Result struct {
	Engines     []*engine.Engine
	Tally       record.Tally
	Rejects     []Reject            // in the order of the input
	Chosen      map[string]string   // the methods that were chosen for the user, by connection
	Empty       []string            // the files that had no records
	Unread      []string            // the files that had records, but none that could be read
	Formats     map[string][]string // the files, by what they were taken for
	OutageLists Share
	listed      record.Tally // counts the Rejects
}

// A Share says how many of the files are of some kind.
type Share uint8

// The shares.
const (
	NoFiles Share = iota
	SomeFiles
	AllFiles
)

// A Reject is an invalid or a late record, or a duplicate whose values differ.
type Reject struct {
	source.Place
	Outcome record.Outcome
	Reason  error
	row     int64
}

// An origin is where a record came from.
type origin struct {
	source.Place
	row     int64 // counts the records of all files, from 1
	refused bool  // the record stands for a status that was left out
}

// count notes the outcome of a record, and lists it if there is a reason to tell and room for it.
func (res *Result) count(from origin, outcome record.Outcome, reason error) {
	res.Tally[outcome]++
	if reason != nil && res.listed[outcome] < maxListed[outcome] {
		res.listed[outcome]++
		res.Rejects = append(res.Rejects, Reject{from.Place, outcome, reason, from.row})
	}
}

// ByMethod returns the names of the connections in order, by the method that judged them.
func (res *Result) ByMethod() map[string][]string {
	names := map[string][]string{}
	for _, e := range res.Engines {
		for name, method := range e.Methods() {
			names[method] = append(names[method], name)
		}
	}
	for _, list := range names {
		slices.Sort(list)
	}
	return names
}
