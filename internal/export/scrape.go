package export

import (
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/node/fleet"
	"github.com/availd/availd/internal/node/partition"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/running"
	"github.com/availd/availd/internal/sla/standing"
)

// A scrape fills one page. Its methods put series about the subject that was last named to Page.about.
type scrape struct {
	*Page
	*fleet.Setting
	full    bool // it has the connections that are not in trouble too
	now     time.Time
	waiting *waitingList // may be used only if it is full

	periods []running.Period
	covered timeline.Range // by the records and the imports
	partial bool           // some partition has not answered
	present standing.Present
	terms   *contract.Reading
	infos   map[*profile.Rule]*labels  // of connection_info, which a rule's connections share
	alarms  map[string]*labels         // of alarm, for each partition, and for the connections that are in none
	causes  map[timeline.Cause]*labels // of alarm_info

	// unreadable is the latest failure to read a ledger. It costs the gauges that need spans, but never an alarm.
	unreadable error
}

func (s *scrape) run(ctx context.Context, f *fleet.Fleet) error {
	complete := f.Complete() == nil
	status, err := f.Status(ctx)
	if err != nil {
		return err
	}
	s.alarms, s.infos = map[string]*labels{"": newLabels("connection", nil)}, map[*profile.Rule]*labels{}
	for i := range status {
		s.health(&status[i])
	}
	if !complete {
		return nil // figures of a log that is still being read would mislead
	}

	gauges, err := f.Gauges(ctx, s.Setting, s.now)
	if err != nil {
		return err
	}
	for i := range status {
		s.counters(&status[i], gauges)
	}
	s.periods, s.covered, s.partial = gauges.Periods, gauges.Covered, gauges.Incomplete
	s.terms = s.Running.Read(gauges.Covered, s.now.Unix())
	s.unreadable = gauges.Unreadable
	s.present = standing.NewPresent(s.Contract, s.now.Unix())
	s.groups(gauges)
	if err := s.connections(ctx, f, gauges); err != nil {
		return err
	}
	if s.full && !gauges.Incomplete {
		s.waiting.finish(s.now.Unix())
	}
	s.paths(ctx, gauges)
	s.about("")
	s.put(historyUnreadable, noLabels, zeroOne(s.unreadable != nil))
	s.put(fleetIncomplete, noLabels, zeroOne(gauges.Incomplete))
	return ctx.Err()
}

// health puts the series that say how a partition's machinery is doing. They are there even while it catches up.
func (s *scrape) health(p *partition.Status) {
	s.alarms[p.Name] = newLabels("connection", map[string]string{"partition": p.Name})
	s.about(p.Name)
	s.put(stalled, ofPartition, zeroOne(!p.Following))
	s.put(rebuilds, ofPartition, float64(p.Rebuilds))
	s.put(eventsPending, ofPartition, float64(p.Outbox))
	s.put(checkpointFailing, ofPartition, zeroOne(p.CheckpointFailing))
	s.put(snapshotFailing, ofPartition, zeroOne(p.SnapshotFailing))
	if p.Snapshot != 0 {
		s.put(snapshotTime, ofPartition, float64(p.Snapshot))
	}
	if !p.Stamp.IsZero() {
		s.put(lag, ofPartition, max(s.now.Sub(p.Stamp).Seconds(), 0))
	}
	var age time.Duration
	if !p.Checkpoint.IsZero() {
		age = max(s.now.Sub(p.Checkpoint), 0)
		s.put(checkpointTime, ofPartition, float64(p.Checkpoint.UnixMilli())/1000)
	}
	s.put(retentionLeft, ofPartition, max(p.Retention-age, 0).Seconds())
}

// counters puts what a partition has counted, which is right only once it has caught up with its log.
func (s *scrape) counters(p *partition.Status, gauges *fleet.Gauges) {
	s.about(p.Name)
	for outcome, n := range p.Tally {
		s.put(records, newLabels("partition", map[string]string{"outcome": record.Outcome(outcome).String()}), float64(n))
	}
	s.put(bridged, ofPartition, float64(p.Bridged))
	s.put(droppedDelays, ofPartition, float64(p.DroppedDelays))
	s.put(holes, ofPartition, float64(p.Holes))
	s.put(configDiffers, ofPartition, zeroOne(p.PolicyDiffers))
	s.put(diverged, ofPartition, zeroOne(p.Diverged))
	s.put(misplaced, ofPartition, float64(gauges.Misplaced[p.Name]))
}

// groups leaves out a group's ratios if any part of their sum is missing.
func (s *scrape) groups(gauges *fleet.Gauges) {
	for _, name := range slices.Sorted(maps.Keys(gauges.Groups)) {
		g := gauges.Groups[name]
		s.about(name)
		s.put(groupConnections, ofGroups.plain, float64(g.Connections))
		s.put(groupUnavailable, ofGroups.plain, float64(g.Unavailable))
		if s.unreadable != nil || gauges.Incomplete {
			continue
		}
		for i, over := range s.periods {
			if gauges.Lacking[over.Kind] {
				continue
			}
			for p, t := range g.Totals[i] {
				s.figures(ofGroups, timeline.Perspective(p), over, t, quality.Directions{}, nil)
			}
		}
	}
}

func (s *scrape) connections(ctx context.Context, f *fleet.Fleet, gauges *fleet.Gauges) error {
	if s.full {
		return f.EachOwn(ctx, gauges, func(c *history.Connection) error {
			s.connection(ctx, c)
			return nil
		})
	}
	for _, c := range gauges.Troubled {
		s.connection(ctx, c)
	}
	return nil
}

func (s *scrape) connection(ctx context.Context, c *history.Connection) {
	hasOnlyWarnings := c.Unheard && s.Contract.Listed(c.Name) == nil
	if c.Retired || hasOnlyWarnings {
		return
	}
	terms := s.terms.Terms(c.Name)
	s.about(c.Name)
	s.describe(ctx, c, terms)
	if s.partial && c.LacksRelatives() {
		return // They may be in a partition that does not answer.
	}
	for _, over := range s.periods {
		q := s.qualityOver(ctx, c, over, terms)
		for p := range c.Perspectives {
			m, err := s.Running.Meter(ctx, c, p, over, terms.Excluded)
			if err != nil {
				s.unreadable = err
				continue
			}
			s.figures(ofConnections, p, over, m.Totals, q, terms.Objective(over.Start(s.covered)))
			if own := c.Rule.Profile.Figures; own != nil && p == timeline.Network {
				s.ownPeriod(own, over.Kind, m.Totals)
			}
		}
	}
}

// describe puts the series of a connection that have no period.
func (s *scrape) describe(ctx context.Context, c *history.Connection, terms contract.Terms) {
	plain := ofConnections.plain
	s.put(info, s.infoLabels(c), 1)
	if c.LastObserved != 0 { // a first reading observes nothing
		s.put(lastObserved, plain, float64(c.LastObserved))
	}
	s.put(unobserved, plain, float64(s.unobservedFor(c, terms)))
	excluded := s.state(ofConnections, c.IsDown(s.now.Unix()), terms)
	alarmed := !excluded && len(alarming(ctx, c, terms.Excluded, s.now.Unix())) > 0
	s.put(alarm, s.alarms[c.Partition], zeroOne(alarmed))
	if alarmed {
		s.put(alarmInfo, s.causeLabels(c.Cause), 1)
	}
	s.qualityTotals(c, terms.Objective(s.now.Unix()))
	if c.Absent || c.Unheard {
		return // Counters are only for what this name has measured.
	}
	if own := c.Rule.Profile.Figures; own != nil {
		s.ownTotals(own, c.Timelines[timeline.Network].Totals())
	}
	for p := range c.View.Perspectives {
		t, from := c.Timelines[p].Totals(), ofConnections.from[p].plain
		s.put(availableSeconds, from, float64(t.Available))
		s.put(unavailableSeconds, from, float64(t.Unavailable))
		s.put(outages, from, float64(t.Outages))
	}
}

func (s *scrape) infoLabels(c *history.Connection) *labels {
	if c.HasOwnLabels() {
		return infoLabels(&profile.Rule{Profile: c.Rule.Profile, Group: c.Rule.Group, Labels: c.Labels()})
	}
	if s.infos[c.Rule] == nil {
		s.infos[c.Rule] = infoLabels(c.Rule)
	}
	return s.infos[c.Rule]
}

func (s *scrape) causeLabels(cause timeline.Cause) *labels {
	if s.causes == nil {
		s.causes = map[timeline.Cause]*labels{}
	}
	if s.causes[cause] == nil {
		s.causes[cause] = newLabels("connection", map[string]string{"cause": string(cause)})
	}
	return s.causes[cause]
}

func (s *scrape) paths(ctx context.Context, gauges *fleet.Gauges) {
	members := gauges.Members
	isMissing := func(name string) bool { return members[name].Absent || members[name].LacksRelatives() }
	now := s.now.Unix()
	for i := range s.Contract.Paths {
		path := &s.Contract.Paths[i]
		terms := s.terms.Terms(path.Name)
		s.about(path.Name)
		excluded := s.state(ofPaths, members.AreDown(path, now), terms)
		s.put(pathAlarm, ofPaths.plain, zeroOne(!excluded && pathRaisesAlarm(ctx, path, members, terms, now)))
		if gauges.Incomplete && slices.ContainsFunc(path.Members(), isMissing) {
			continue // the member may be in a partition that does not answer
		}
		for _, over := range s.periods {
			m, err := s.Running.PathMeter(ctx, path, members, over, terms.Excluded)
			if err != nil {
				s.unreadable = err
				continue
			}
			s.figures(ofPaths, timeline.Network, over, m.Totals, quality.Directions{}, terms.Objective(over.Start(s.covered)))
		}
	}
}

// state puts how a connection or a path stands now and what it must achieve, and reports whether it is excluded.
func (s *scrape) state(f *subjectFamilies, unavailable bool, terms contract.Terms) (excluded bool) {
	excluded, _ = terms.Excluded.Run(s.now.Unix())
	s.put(f.unavailable, f.plain, zeroOne(unavailable))
	s.put(f.excluded, f.plain, zeroOne(excluded))
	if o := terms.Objective(s.now.Unix()); o != nil {
		if ratio, ok := o.Ratio(); ok {
			s.put(f.objectiveRatio, f.plain, ratio)
		}
		if o.MTBO > 0 {
			s.put(f.objectiveMTBO, f.plain, float64(o.MTBO))
		}
	}
	return excluded
}

// figures puts the series of one period. It leaves them out if the period has no counted time:
// a ratio of 1 would claim what nobody saw.
func (s *scrape) figures(f *subjectFamilies, p timeline.Perspective, over running.Period, t timeline.Totals, q quality.Directions, o *contract.Objective) {
	ratio, counted := t.AR()
	if !counted {
		return
	}
	mtbo, hadOutage := t.MTBO()
	if !hadOutage {
		mtbo = math.Inf(1)
	}
	labels := f.from[p].over[over.Kind]
	s.put(f.ratio, labels, ratio)
	s.put(f.mtbo, labels, mtbo)
	if o == nil {
		return
	}
	if met, ok := o.MetWith(t, q); ok {
		s.put(f.met, labels, zeroOne(met))
	}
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
