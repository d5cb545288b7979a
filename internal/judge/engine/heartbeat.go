package engine

import (
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/window"
)

// A source is a collector, and the directions whose latest record came from it.
type source struct {
	name    string
	members []address
	doubted bool // the log has had a hole since its last heartbeat

	vouched timeline.Range // by its latest heartbeats without a break
	pace    window.Pace    // of their starts
}

// vouch takes a heartbeat for some seconds. It returns the time since the one before, if the source's habit does not explain that.
func (s *source) vouch(seconds timeline.Range) (silence timeline.Range) {
	if seconds.From > s.vouched.To {
		gap := timeline.Range{From: s.vouched.To, To: seconds.From}
		wasUnbroken := s.vouched.Seconds() >= hiddenOutage && gap.Seconds() >= hiddenOutage
		wasRegular := s.pace.Count() >= 3 && gap.Seconds() >= s.pace.Limit()
		if wasUnbroken || wasRegular {
			silence = gap
		}
		s.vouched = seconds
	}
	s.vouched.To = max(s.vouched.To, seconds.To)
	if seconds.From > s.pace.Last() {
		s.pace.Add(seconds.From)
	}
	return silence
}

// heartbeat makes the seconds [from, to) observed for a source's directions, and closes them.
func (e *Engine) heartbeat(name []byte, from, to int64) record.Outcome {
	outcome := record.Accepted
	src := e.sources[string(name)]
	if src == nil {
		return outcome
	}
	if src.doubted {
		src.doubted = false
		return record.Ignored
	}
	if silence := src.vouch(timeline.Range{From: from, To: to}); silence.Seconds() > 0 {
		for _, member := range src.members {
			e.warnOfSilentSource(e.conns.direction(member), silence)
		}
	}
	for _, member := range src.members {
		d := e.conns.direction(member)
		from := max(from, d.first)
		if from >= to || d.profile().Samples {
			continue
		}
		if closed := min(to, d.closed); d.missed(from, closed) {
			outcome = record.Late
			e.dropLateHeartbeat(d, timeline.Range{From: from, To: closed})
		}
		open := max(from, d.closed)
		if open >= to {
			continue
		}
		d.open.Watch(open, to)
		e.hear(d, open, to)
		if e.isAhead(to - 1) {
			e.warnIfAhead(d, from)
			e.closeBehindClock(d)
		} else {
			e.close(d, to)
		}
	}
	// The skew is limited only now, since the heartbeat may have reached both directions of a connection.
	for _, member := range src.members {
		e.limitSkew(e.conns.at(member.id()))
	}
	return outcome
}

// warnOfSilentSource warns if d's status is held through time for which its source, against its habit, sent no heartbeat.
// A change of status may have been lost with those.
func (e *Engine) warnOfSilentSource(d *direction, silence timeline.Range) {
	p := d.profile()
	silence.From = max(silence.From, d.first)
	held := p.Memoryless && d.latch != nil && silence.Seconds() <= p.MaxSilence
	if held && silence.Seconds() > 0 && !d.latch.polled() && !d.stateIsUnknown() {
		e.warn(d, doubt{Range: silence, kind: heldTooLong},
			saying("its status was held while its source sent no heartbeats: to leave such time unobserved, set max_silence"))
	}
}

// attach makes d a member of the named source.
func (e *Engine) attach(d *direction, name []byte) {
	if d.source != nil && d.source.name == string(name) {
		return
	}
	e.detach(d)
	src := e.sources[string(name)]
	if src == nil {
		src = &source{name: string(name)}
		e.sources[src.name] = src
	}
	d.source, d.member = src, int32(len(src.members))
	src.members = append(src.members, d.address())
}

// detach takes d out of its source's members, and forgets a source that has none left.
func (e *Engine) detach(d *direction) {
	src := d.source
	if src == nil {
		return
	}
	n := len(src.members) - 1
	last := src.members[n]
	src.members[d.member] = last
	e.conns.direction(last).member = d.member
	src.members, d.source = src.members[:n], nil
	if n == 0 {
		delete(e.sources, src.name)
	}
}
