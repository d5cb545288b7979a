package export

import (
	"context"
	"math"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/availd/availd/internal/contract"
	"github.com/availd/availd/internal/engine"
	"github.com/availd/availd/internal/estimate"
	"github.com/availd/availd/internal/partition"
	"github.com/availd/availd/internal/profile"
	"github.com/availd/availd/internal/record"
	"github.com/availd/availd/internal/report"
	"github.com/availd/availd/internal/timeline"
)

// A scrape is one pass over the fleet.
type scrape struct {
	*partition.Setting
	out  chan<- prometheus.Metric
	full bool // it has the connections that are not in trouble too
	now  time.Time

	periods []report.Period
	terms   *contract.Reading
	members report.Members
	rules   map[*profile.Rule]*ruleState
	groups  map[string]*group

	// A fault of a ledger costs the gauges that need its spans, and no alarm.
	unreadable error
}

// A ruleState is what the connections of a rule share.
type ruleState struct {
	info   family // made when it is first needed
	groups []*group
}

type group struct {
	connections, unavailable int
	totals                   [][timeline.NumPerspectives]timeline.Totals // for each period
}

func (s *scrape) put(f family, value float64, labels ...string) {
	s.out <- prometheus.MustNewConstMetric(f.desc, f.kind, value, labels...)
}

func (s *scrape) run(ctx context.Context, fleet partition.Fleet) error {
	complete := fleet.Complete() == nil
	status, err := fleet.Status(ctx)
	if err != nil {
		return err
	}
	for i := range status {
		if s.health(&status[i]); complete {
			s.counters(&status[i])
		}
	}
	if !complete {
		return nil
	}

	s.prepare(partition.Covered(status))
	if err := fleet.Each(ctx, func(c *report.Connection) error {
		s.connection(ctx, c)
		return nil
	}); err != nil {
		return err
	}
	for name, g := range s.groups {
		s.group(name, g)
	}
	for i := range s.Contract.Paths {
		s.path(ctx, &s.Contract.Paths[i])
	}
	s.put(historyUnreadable, zeroOne(s.unreadable != nil))
	return ctx.Err()
}

func (s *scrape) health(p *partition.Status) {
	s.put(stalled, zeroOne(!p.Following), p.Name)
	s.put(rebuilds, float64(p.Rebuilds), p.Name)
	s.put(eventsPending, float64(p.Outbox), p.Name)
	s.put(checkpointFailing, zeroOne(p.CheckpointFailing), p.Name)
	if !p.Stamp.IsZero() {
		s.put(lag, max(s.now.Sub(p.Stamp).Seconds(), 0), p.Name)
	}
	var age time.Duration
	if !p.Checkpoint.IsZero() {
		age = max(s.now.Sub(p.Checkpoint), 0)
		s.put(checkpointTime, float64(p.Checkpoint.UnixMilli())/1000, p.Name)
	}
	s.put(retentionLeft, max(p.Keeps-age, 0).Seconds(), p.Name)
}

func (s *scrape) counters(p *partition.Status) {
	for outcome, n := range p.Tally {
		s.put(records, float64(n), p.Name, record.Outcome(outcome).String())
	}
	s.put(bridged, float64(p.Bridged), p.Name)
	s.put(holes, float64(p.Holes), p.Name)
}

// prepare finds the current periods, and the exclusions of all time that may hold a span.
func (s *scrape) prepare(covered timeline.Range) {
	now := s.now.Unix()
	for _, kind := range s.Periods {
		s.periods = append(s.periods, report.Current(kind, now, s.Zone))
	}
	s.terms = s.Running.Read(covered, now)
	s.members = report.NewMembers(s.Contract.Paths)
	s.rules, s.groups = map[*profile.Rule]*ruleState{}, map[string]*group{}
	s.groupNamed(profile.GroupAll)
}

func (s *scrape) groupNamed(name string) *group {
	if s.groups[name] == nil {
		s.groups[name] = &group{totals: make([][timeline.NumPerspectives]timeline.Totals, len(s.periods))}
	}
	return s.groups[name]
}

func (s *scrape) rule(rule *profile.Rule) *ruleState {
	state := s.rules[rule]
	if state == nil {
		state = new(ruleState)
		for name := range rule.Groups {
			state.groups = append(state.groups, s.groupNamed(name))
		}
		s.rules[rule] = state
	}
	return state
}

func (s *scrape) connection(ctx context.Context, c *report.Connection) {
	s.members.Offer(c)
	rule, terms := s.rule(c.Rule), s.terms.Terms(c.Name)
	shown := !c.Retired && (s.full || c.Troubled)
	if shown {
		s.describe(c, rule, terms)
	}
	for _, g := range rule.groups {
		if !c.Retired {
			g.connections++
		}
		if c.Unavailable {
			g.unavailable++
		}
	}
	for p := range c.Perspectives {
		for i, over := range s.periods {
			t, err := s.Running.Totals(ctx, c, p, over, terms.Excluded)
			if err != nil {
				s.unreadable = err
				continue
			}
			for _, g := range rule.groups {
				g.totals[i][p].Add(t)
			}
			if shown {
				s.figures(ofConnections, t, terms.Objective, c.Name, p.String(), over.Kind.String())
			}
			if i, ok := estimate.Measured(t); shown && ok && p == timeline.Network && c.Rule.Profile.Partial {
				s.put(inaccessibility, i.Total, c.Name, "total", over.Kind.String())
				s.put(inaccessibility, i.Partial, c.Name, "partial", over.Kind.String())
			}
		}
	}
}

// describe gives the series of a connection that have no period.
func (s *scrape) describe(c *report.Connection, rule *ruleState, terms contract.Terms) {
	if rule.info.desc == nil {
		rule.info = infoFamily(c.Rule)
	}
	s.put(rule.info, 1, c.Name)
	if c.LastObserved != 0 { // a first reading observes nothing
		s.put(lastObserved, float64(c.LastObserved), c.Name)
	}
	excluded := s.state(ofConnections, c.Name, c.Unavailable, terms)
	s.put(alarm, zeroOne(!excluded && c.Long.Seconds()-terms.Excluded.Within(c.Long) >= engine.LongOutage), c.Name)
	if c.Rule.Profile.Partial {
		s.put(partialSeconds, c.Timelines[timeline.Network].Totals().Partial, c.Name)
		s.put(inaccessibilityObjective, estimate.TotalObjective/estimate.HoursPerYear, c.Name, "total")
		s.put(inaccessibilityObjective, estimate.PartialObjective/estimate.HoursPerYear, c.Name, "partial")
	}
	for p := range c.Perspectives {
		t := c.Timelines[p].Totals()
		s.put(availableSeconds, float64(t.Available), c.Name, p.String())
		s.put(unavailableSeconds, float64(t.Unavailable), c.Name, p.String())
		s.put(outages, float64(t.Outages), c.Name, p.String())
	}
}

func (s *scrape) group(name string, g *group) {
	s.put(groupConnections, float64(g.connections), name)
	s.put(groupUnavailable, float64(g.unavailable), name)
	if s.unreadable != nil {
		return
	}
	for i, over := range s.periods {
		for p, t := range g.totals[i] {
			s.figures(ofGroups, t, nil, name, timeline.Perspective(p).String(), over.Kind.String())
		}
	}
}

func (s *scrape) path(ctx context.Context, path *contract.Path) {
	terms := s.terms.Terms(path.Name)
	down := path.Unavailable(func(name string) bool { return s.members[name] != nil && s.members[name].Unavailable })
	s.state(ofPaths, path.Name, down, terms)
	for _, over := range s.periods {
		t, err := s.members.Totals(ctx, path, over.Range, terms.Excluded)
		if err != nil {
			s.unreadable = err
			continue
		}
		s.figures(ofPaths, t, terms.Objective, path.Name, timeline.Network.String(), over.Kind.String())
	}
}

// state gives how a connection or a path stands now, and reports whether it is excluded.
func (s *scrape) state(f *subjectFamilies, name string, unavailable bool, terms contract.Terms) (excluded bool) {
	excluded, _ = terms.Excluded.Run(s.now.Unix())
	s.put(f.unavailable, zeroOne(unavailable), name)
	s.put(f.excluded, zeroOne(excluded), name)
	if o := terms.Objective; o != nil {
		if ratio, ok := o.Ratio(); ok {
			s.put(f.objectiveRatio, ratio, name)
		}
		if o.MTBO > 0 {
			s.put(f.objectiveMTBO, float64(o.MTBO), name)
		}
	}
	return excluded
}

// figures leaves out those of a period with no counted time: a ratio of 1 would claim what nobody saw.
func (s *scrape) figures(f *subjectFamilies, t timeline.Totals, o *contract.Objective, labels ...string) {
	ratio, counted := t.AR()
	if !counted {
		return
	}
	mtbo, failed := t.MTBO()
	if !failed {
		mtbo = math.Inf(1)
	}
	s.put(f.ratio, ratio, labels...)
	s.put(f.mtbo, mtbo, labels...)
	if o == nil {
		return
	}
	met, _ := o.Met(t)
	s.put(f.met, zeroOne(met), labels...)
	if left, ok := o.Budget(t); ok {
		s.put(f.budget, float64(left), labels...)
	}
}

func zeroOne(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
