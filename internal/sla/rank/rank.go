// Package rank counts a fleet by condition, and finds its worst connections and paths.
package rank

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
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
	Condition string
	Limit     int
}

// A Ranking answers a Census. Those of two parts of a fleet can be merged.
type Ranking struct {
	Fleet   int                         // connections, whether selected or not
	Counts  [standing.NumConditions]int // of the connections that Search and Group select
	Paths   [standing.NumConditions]int // likewise
	Groups  []string                    // all that there are, in order
	Matches int                         // connections and paths
	Worst   []Rank                      // the first Limit of those
}

// A Rank is what a connection or a path is ranked by.
type Rank struct {
	Name      string
	Path      bool
	Condition standing.Condition
	Missed    bool    // its objective
	Lost      float64 // the share of its counted time
}

func (a Rank) compare(b Rank) int {
	return cmp.Or(cmp.Compare(a.urgency(), b.urgency()), cmp.Compare(b.Lost, a.Lost), cmp.Compare(a.Name, b.Name))
}

// urgency puts trouble now before a broken promise, and that before any other past.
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
	r.Groups = slices.Compact(slices.Sorted(slices.Values(append(r.Groups, other.Groups...))))
	r.Fleet += other.Fleet
	r.Matches += other.Matches
	r.Worst = worst(append(r.Worst, other.Worst...), limit)
}

func worst(ranks []Rank, limit int) []Rank {
	slices.SortFunc(ranks, Rank.compare)
	return ranks[:min(len(ranks), limit)]
}

// A Ranker is shown each connection, and keeps no more than twice the limit of them.
type Ranker struct {
	census  Census
	present standing.Present
	terms   *contract.Reading
	totals  *running.Totals

	ranking Ranking
	groups  map[string]bool
	cut     bool // ranking.Worst starts with the worst Limit of some earlier moment
}

// NewRanker starts the answer to a census. covered is the time that the accepted records cover.
func NewRanker(census Census, totals *running.Totals, covered timeline.Range) *Ranker {
	census.Search = strings.ToLower(strings.TrimSpace(census.Search))
	return &Ranker{
		census: census, present: standing.NewPresent(totals.Contract, census.Now), terms: totals.Read(covered, census.Now),
		totals: totals, groups: map[string]bool{},
	}
}

// Add ranks a connection.
func (r *Ranker) Add(ctx context.Context, c *history.Connection) error {
	r.ranking.Fleet++
	if group := c.Rule.Group; group != "" && !r.groups[group] {
		r.groups[group] = true
		r.ranking.Groups = append(r.ranking.Groups, group)
	}
	if !(history.Filter{Group: r.census.Group}).Takes(c) || !r.finds(c.Name, c.Rule.Labels) {
		return nil
	}
	condition := r.present.Connection(c).Condition
	if r.ranking.Counts[condition]++; !r.wants(condition) {
		return nil
	}
	terms := r.terms.Terms(c.Name)
	m, err := r.totals.Meter(ctx, c, timeline.Network, r.census.Period, terms.Excluded)
	r.rank(Rank{Name: c.Name, Condition: condition}, m.Totals, terms.Objective)
	return err
}

// Paths returns those that the census may want.
func (r *Ranker) Paths() []contract.Path {
	return slices.DeleteFunc(slices.Clone(r.terms.Paths), func(p contract.Path) bool { return r.census.Group != "" || !r.finds(p.Name, nil) })
}

// AddPath ranks a path.
func (r *Ranker) AddPath(ctx context.Context, path *contract.Path, members history.Members) error {
	condition := r.present.Path(path, members).Condition
	if r.ranking.Paths[condition]++; !r.wants(condition) {
		return nil
	}
	terms := r.terms.Terms(path.Name)
	m, err := r.totals.PathMeter(ctx, path, members, r.census.Period, terms.Excluded)
	r.rank(Rank{Name: path.Name, Path: true, Condition: condition}, m.Totals, terms.Objective)
	return err
}

// Ranking returns the answer.
func (r *Ranker) Ranking() *Ranking {
	whole := new(Ranking)
	whole.Merge(&r.ranking, r.census.Limit)
	return whole
}

func (r *Ranker) wants(c standing.Condition) bool {
	return r.census.Condition == "" || r.census.Condition == c.String()
}

func (r *Ranker) finds(name string, labels map[string]string) bool {
	search := r.census.Search
	if search == "" {
		return true
	}
	if name = strings.ToLower(name); strings.Contains(name, search) || profile.Glob(search).Matches(name) {
		return true
	}
	for _, value := range labels {
		if strings.Contains(strings.ToLower(value), search) {
			return true
		}
	}
	return false
}

func (r *Ranker) rank(rank Rank, t timeline.Totals, o *contract.Objective) {
	rank.Missed = o != nil && o.Verdict(t, 0, false) == contract.Missed
	rank.Lost, _ = t.UR()
	r.ranking.Matches++
	kept, limit := r.ranking.Worst, r.census.Limit
	if r.cut && rank.compare(kept[limit-1]) > 0 {
		return
	}
	if kept = append(kept, rank); len(kept) >= 2*limit {
		kept, r.cut = worst(kept, limit), true
	}
	r.ranking.Worst = kept
}
