package export

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/availd/availd/internal/contract"
	"github.com/availd/availd/internal/engine"
	"github.com/availd/availd/internal/estimate"
	"github.com/availd/availd/internal/partition"
	"github.com/availd/availd/internal/profile"
	"github.com/availd/availd/internal/record"
	"github.com/availd/availd/internal/report"
	"github.com/availd/availd/internal/timeline"
)

// A scrape fills one page.
type scrape struct {
	*Page
	*partition.Setting
	full bool // it has the connections that are not in trouble too
	now  time.Time

	periods []report.Period
	terms   *contract.Reading
	infos   map[*profile.Rule]*labels
	alarms  map[string]*labels // for each partition

	// A fault of a ledger costs the gauges that need its spans, and no alarm.
	unreadable error
}

func (s *scrape) run(ctx context.Context, fleet partition.Fleet, groups *tally) error {
	complete := fleet.Complete() == nil
	status, err := fleet.Status(ctx)
	if err != nil {
		return err
	}
	s.alarms = map[string]*labels{}
	for i := range status {
		if s.health(&status[i]); complete {
			s.counters(&status[i])
		}
	}
	if !complete {
		return nil
	}

	covered := partition.Covered(status)
	s.periods, s.terms, s.infos = s.Current(s.now.Unix()), s.Running.Read(covered, s.now.Unix()), map[*profile.Rule]*labels{}
	counted, err := groups.update(ctx, fleet, s.Setting, covered, s.now)
	if err != nil {
		return err
	}
	s.unreadable = counted.unreadable
	for _, name := range slices.Sorted(maps.Keys(counted.groups)) {
		s.group(name, counted.groups[name])
	}
	if err := cmp.Or(s.connections(ctx, fleet, counted.troubled), s.paths(ctx, fleet)); err != nil {
		return err
	}
	s.about("")
	s.put(historyUnreadable, noLabels, zeroOne(s.unreadable != nil))
	return ctx.Err()
}

func (s *scrape) health(p *partition.Status) {
	s.alarms[p.Name] = newLabels("connection", map[string]string{"partition": p.Name})
	s.about(p.Name)
	s.put(stalled, ofPartition, zeroOne(!p.Following))
	s.put(rebuilds, ofPartition, float64(p.Rebuilds))
	s.put(eventsPending, ofPartition, float64(p.Outbox))
	s.put(checkpointFailing, ofPartition, zeroOne(p.CheckpointFailing))
	if !p.Stamp.IsZero() {
		s.put(lag, ofPartition, max(s.now.Sub(p.Stamp).Seconds(), 0))
	}
	var age time.Duration
	if !p.Checkpoint.IsZero() {
		age = max(s.now.Sub(p.Checkpoint), 0)
		s.put(checkpointTime, ofPartition, float64(p.Checkpoint.UnixMilli())/1000)
	}
	s.put(retentionLeft, ofPartition, max(p.Keeps-age, 0).Seconds())
}

func (s *scrape) counters(p *partition.Status) {
	for outcome, n := range p.Tally {
		s.put(records, newLabels("partition", map[string]string{"outcome": record.Outcome(outcome).String()}), float64(n))
	}
	s.put(bridged, ofPartition, float64(p.Bridged))
	s.put(holes, ofPartition, float64(p.Holes))
}

func (s *scrape) group(name string, g *sum) {
	s.about(name)
	s.put(groupConnections, ofGroups.plain, float64(g.Connections))
	s.put(groupUnavailable, ofGroups.plain, float64(g.Unavailable))
	if s.unreadable != nil {
		return
	}
	for i, over := range s.periods {
		for p, t := range g.Totals[i] {
			s.figures(ofGroups, timeline.Perspective(p), over, t, nil)
		}
	}
}

func (s *scrape) connections(ctx context.Context, fleet partition.Fleet, troubled []*report.Connection) error {
	if s.full {
		return fleet.Each(ctx, func(c *report.Connection) error {
			s.connection(ctx, c)
			return nil
		})
	}
	for _, c := range troubled {
		s.connection(ctx, c)
	}
	return nil
}

func (s *scrape) connection(ctx context.Context, c *report.Connection) {
	if c.Retired {
		return
	}
	terms := s.terms.Terms(c.Name)
	s.about(c.Name)
	s.describe(c, terms)
	for p := range c.Perspectives {
		for _, over := range s.periods {
			m, err := s.Running.Meter(ctx, c, p, over, terms.Excluded)
			if err != nil {
				s.unreadable = err
				continue
			}
			if s.figures(ofConnections, p, over, m.Totals, terms.Objective); p != timeline.Network || !c.Rule.Profile.Partial {
				continue
			}
			if i, ok := estimate.Measured(m.Totals); ok {
				s.put(inaccessibility, totalFaults.over[over.Kind], i.Total)
				s.put(inaccessibility, partialFaults.over[over.Kind], i.Partial)
			}
		}
	}
}

// describe gives the series of a connection that have no period.
func (s *scrape) describe(c *report.Connection, terms contract.Terms) {
	if s.infos[c.Rule] == nil {
		s.infos[c.Rule] = infoLabels(c.Rule)
	}
	plain := ofConnections.plain
	s.put(info, s.infos[c.Rule], 1)
	if c.LastObserved != 0 { // a first reading observes nothing
		s.put(lastObserved, plain, float64(c.LastObserved))
	}
	excluded := s.state(ofConnections, c.Unavailable, terms)
	s.put(alarm, s.alarms[c.Partition], zeroOne(!excluded && long(c.Long, terms)))
	if c.Rule.Profile.Partial {
		s.put(partialSeconds, plain, c.Timelines[timeline.Network].Totals().Partial)
		s.put(inaccessibilityObjective, totalFaults.plain, estimate.TotalObjective/estimate.HoursPerYear)
		s.put(inaccessibilityObjective, partialFaults.plain, estimate.PartialObjective/estimate.HoursPerYear)
	}
	for p := range c.Perspectives {
		t, from := c.Timelines[p].Totals(), ofConnections.from[p].plain
		s.put(availableSeconds, from, float64(t.Available))
		s.put(unavailableSeconds, from, float64(t.Unavailable))
		s.put(outages, from, float64(t.Outages))
	}
}

func (s *scrape) paths(ctx context.Context, fleet partition.Fleet) error {
	members, err := fleet.Members(ctx, s.Contract.Paths)
	if err != nil {
		return err
	}
	for i := range s.Contract.Paths {
		path := &s.Contract.Paths[i]
		terms := s.terms.Terms(path.Name)
		s.about(path.Name)
		excluded := s.state(ofPaths, path.Unavailable(func(name string) bool { return members[name] != nil && members[name].Unavailable }), terms)
		s.put(pathAlarm, ofPaths.plain, zeroOne(!excluded && alarmed(path, members, terms)))
		for _, over := range s.periods {
			if m, err := s.Running.PathMeter(ctx, path, members, over, terms.Excluded); err != nil {
				s.unreadable = err
			} else {
				s.figures(ofPaths, timeline.Network, over, m.Totals, terms.Objective)
			}
		}
	}
	return nil
}

// long reports whether an outage is worth a page.
func long(outage timeline.Range, terms contract.Terms) bool {
	return outage.Seconds()-terms.Excluded.Within(outage) >= engine.LongOutage
}

// alarmed goes by the outages that the members page for, so that a path pages with them, in one notification.
func alarmed(path *contract.Path, members report.Members, terms contract.Terms) bool {
	outages := map[string][]timeline.Span{}
	for _, name := range path.Members() {
		if c := members[name]; c != nil && c.Long.Seconds() > 0 {
			outages[name] = []timeline.Span{{Start: c.Long.From, End: c.Long.To, State: timeline.Unavailable}}
		}
	}
	return slices.ContainsFunc(path.Spans(outages), func(s timeline.Span) bool { return long(timeline.Range{From: s.Start, To: s.End}, terms) })
}

// state gives how a connection or a path stands now, and reports whether it is excluded.
func (s *scrape) state(f *subjectFamilies, unavailable bool, terms contract.Terms) (excluded bool) {
	excluded, _ = terms.Excluded.Run(s.now.Unix())
	s.put(f.unavailable, f.plain, zeroOne(unavailable))
	s.put(f.excluded, f.plain, zeroOne(excluded))
	if o := terms.Objective; o != nil {
		if ratio, ok := o.Ratio(); ok {
			s.put(f.objectiveRatio, f.plain, ratio)
		}
		if o.MTBO > 0 {
			s.put(f.objectiveMTBO, f.plain, float64(o.MTBO))
		}
	}
	return excluded
}

// figures leaves out those of a period with no counted time: a ratio of 1 would claim what nobody saw.
func (s *scrape) figures(f *subjectFamilies, p timeline.Perspective, over report.Period, t timeline.Totals, o *contract.Objective) {
	ratio, counted := t.AR()
	if !counted {
		return
	}
	mtbo, failed := t.MTBO()
	if !failed {
		mtbo = math.Inf(1)
	}
	labels := f.from[p].over[over.Kind]
	s.put(f.ratio, labels, ratio)
	s.put(f.mtbo, labels, mtbo)
	if o == nil {
		return
	}
	met, _ := o.Met(t)
	s.put(f.met, labels, zeroOne(met))
	if left, ok := o.Budget(t); ok {
		s.put(f.budget, labels, float64(left))
	}
}

func zeroOne(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
