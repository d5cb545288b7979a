// Package rank counts a fleet by condition, and finds its worst connections and paths.
//
// Daemons send Census, Ranking and Rank to each other in gob, so their fields must keep their names.
package rank

import (
	"cmp"
	"slices"

	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/running"
	"github.com/availd/availd/internal/sla/standing"
)

// A Census asks how a fleet stands, and for its worst connections and paths.
type Census struct {
	Now       int64
	Period    running.Period // over which they are ranked
	Search    string         // any part of a name or of a label's value, in either case; or a glob
	Group     string
	Labels    history.Labels
	Condition string // the name of the only one to rank; empty for all
	Order     Order
	Limit     int // at least 1
}

// An Order says which are the worst.
type Order string

// The orders. Under the last two, those without that figure come last.
const (
	ByUrgency Order = ""
	ByLoss    Order = "loss"
	ByDelay   Order = "delay" // the mean
)

// A Ranking answers a Census. The rankings of two parts of a fleet can be merged.
type Ranking struct {
	Fleet   int                         // connections, whether selected or not
	Counts  [standing.NumConditions]int // of the connections that Search and Group select
	Paths   [standing.NumConditions]int // of the paths that they select
	Groups  []string                    // every group, whether selected or not, in order
	Matches int                         // the selected connections and paths that are in the Condition
	Worst   []Rank                      // the first Limit of those
}

// A Rank is what a connection or a path is ranked by.
type Rank struct {
	Name      string
	Path      bool
	Condition standing.Condition
	Missed    bool    // it has missed its objective over the period
	Lost      float64 // its unavailability ratio over the period

	// Score is 1 more than the figure that the census orders by, in the worse direction. It is 0 without such a figure, and under ByUrgency.
	Score float64
}

// compare puts the worse of two first.
func (a Rank) compare(b Rank) int {
	return cmp.Or(cmp.Compare(b.Score, a.Score), cmp.Compare(a.urgency(), b.urgency()), cmp.Compare(b.Lost, a.Lost), cmp.Compare(a.Name, b.Name))
}

// urgency is lowest for those that are unavailable or unobserved now. Then come those that
// have missed their objective, then all the others, and the retired come last.
func (a Rank) urgency() standing.Condition {
	switch {
	case a.Condition <= standing.Unobserved, a.Condition == standing.Retired:
		return a.Condition
	case a.Missed:
		return standing.Unobserved + 1
	}
	return standing.Available
}

// Merge adds other to r, and keeps the worst limit of both.
func (r *Ranking) Merge(other *Ranking, limit int) {
	for condition, n := range other.Counts {
		r.Counts[condition] += n
		r.Paths[condition] += other.Paths[condition]
	}
	r.Groups = slices.Concat(r.Groups, other.Groups)
	slices.Sort(r.Groups)
	r.Groups = slices.Compact(r.Groups)
	r.Fleet += other.Fleet
	r.Matches += other.Matches
	r.Worst = worst(append(r.Worst, other.Worst...), limit)
}

// worst sorts ranks in place, and returns the first limit of them.
func worst(ranks []Rank, limit int) []Rank {
	slices.SortFunc(ranks, Rank.compare)
	return ranks[:min(len(ranks), limit)]
}
