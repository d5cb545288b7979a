package rank

import (
	"context"
	"slices"
	"strings"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/running"
	"github.com/availd/availd/internal/sla/standing"
)

// A Ranker is shown each connection, and keeps no more than twice the limit of them.
type Ranker struct {
	census  Census
	present standing.Present
	terms   *contract.Reading
	totals  *running.Totals
	covered timeline.Range

	ranking Ranking
	groups  map[string]bool
	trimmed bool // ranking.Worst starts with the worst Limit of some earlier moment, in order
}

// NewRanker starts the answer to a census. covered is the time that the accepted records cover.
func NewRanker(census Census, totals *running.Totals, covered timeline.Range) *Ranker {
	census.Search = strings.ToLower(strings.TrimSpace(census.Search))
	return &Ranker{
		census: census, present: standing.NewPresent(totals.Contract, census.Now), terms: totals.Read(covered, census.Now),
		totals: totals, covered: covered, groups: map[string]bool{},
	}
}

// Add counts a connection, and ranks it if the census selects it.
func (r *Ranker) Add(ctx context.Context, c *history.Connection) error {
	r.ranking.Fleet++
	if group := c.Rule.Group; group != "" && !r.groups[group] {
		r.groups[group] = true
		r.ranking.Groups = append(r.ranking.Groups, group)
	}
	filter := history.Filter{Group: r.census.Group, Labels: r.census.Labels}
	if !filter.Takes(c) || !r.finds(c.Name, c.Labels()) {
		return nil
	}
	condition := r.present.Connection(c).Condition
	r.ranking.Counts[condition]++
	if !r.wants(condition) {
		return nil
	}
	terms := r.terms.Terms(c.Name)
	m, err := r.totals.Meter(ctx, c, timeline.Network, r.census.Period, terms.Excluded)
	objective := terms.Objective(r.census.Period.Start(r.covered))
	var q quality.Directions
	needsQuality := r.census.Order != ByUrgency || (objective != nil && objective.HasLimits())
	if err == nil && needsQuality {
		q, err = r.totals.Quality(ctx, c, r.census.Period, terms.Excluded)
	}
	r.rank(Rank{Name: c.Name, Condition: condition, Score: r.score(q)}, m.Totals, q, objective)
	return err
}

func (r *Ranker) score(q quality.Directions) (score float64) {
	for _, f := range q {
		if f == nil || r.census.Order == ByUrgency {
			continue
		}
		figure, ok := f.LossRatio()
		if r.census.Order == ByDelay {
			figure, ok = f.MeanMS()
		}
		if ok {
			score = max(score, 1+figure)
		}
	}
	return score
}

// Paths returns the paths that the census selects, for which the caller must fetch members and call AddPath.
func (r *Ranker) Paths() []contract.Path {
	if r.census.Group != "" { // no path is in a group
		return nil
	}
	return slices.DeleteFunc(slices.Clone(r.terms.Paths), func(p contract.Path) bool {
		return !r.finds(p.Name, nil) || !r.census.Labels.Fit(r.terms.Rule(p.Name).Labels)
	})
}

// AddPath counts and ranks one of the paths that Paths returned.
func (r *Ranker) AddPath(ctx context.Context, path *contract.Path, members history.Members) error {
	condition := r.present.Path(path, members).Condition
	r.ranking.Paths[condition]++
	if !r.wants(condition) {
		return nil
	}
	terms := r.terms.Terms(path.Name)
	m, err := r.totals.PathMeter(ctx, path, members, r.census.Period, terms.Excluded)
	r.rank(Rank{Name: path.Name, Path: true, Condition: condition}, m.Totals, quality.Directions{}, terms.Objective(r.census.Period.Start(r.covered)))
	return err
}

// Ranking returns the answer so far, in order and cut to the limit.
func (r *Ranker) Ranking() *Ranking {
	whole := new(Ranking)
	whole.Merge(&r.ranking, r.census.Limit)
	return whole
}

func (r *Ranker) wants(c standing.Condition) bool {
	return r.census.Condition == "" || r.census.Condition == c.String()
}

// finds reports whether the search, which is in lower case, fits a name or the value of a label.
func (r *Ranker) finds(name string, labels map[string]string) bool {
	search := r.census.Search
	if search == "" {
		return true
	}
	name = strings.ToLower(name)
	if strings.Contains(name, search) || profile.Glob(search).Matches(name) {
		return true
	}
	for _, value := range labels {
		if strings.Contains(strings.ToLower(value), search) {
			return true
		}
	}
	return false
}

// rank completes a rank from the totals of the period, and keeps it if it may be among the worst.
// The list is sorted only when it has doubled, which keeps the cost of each connection small.
func (r *Ranker) rank(rank Rank, t timeline.Totals, q quality.Directions, objective *contract.Objective) {
	rank.Missed = objective != nil && objective.VerdictWith(t, 0, false, q) == contract.Missed
	rank.Lost, _ = t.UR()
	r.ranking.Matches++

	limit := r.census.Limit
	if r.trimmed && rank.compare(r.ranking.Worst[limit-1]) > 0 {
		return
	}
	r.ranking.Worst = append(r.ranking.Worst, rank)
	if len(r.ranking.Worst) >= 2*limit {
		r.ranking.Worst = worst(r.ranking.Worst, limit)
		r.trimmed = true
	}
}
