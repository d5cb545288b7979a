package ping

import (
	"cmp"
	"time"
)

// A fleet is what one process of fping has written: a run for each of its targets.
type fleet struct {
	runs      map[string]*series // has nil for a run that has had its statistics
	order     []string
	fromStart bool  // the log has its first round
	began     int64 // is when its first probes were sent
	lastLine  int64
	timeline  int64 // is that of the transcript at the last line
}

func (t *transcript) addFping(said *saying, at int64) error {
	s, isKnown := t.fleet.runs[said.host]
	isNewTime := t.fleet.timeline != t.timeline || t.isLive()
	if said.kind == statistics && isKnown && s == nil && !isNewTime {
		return nil // fping -Q ends with the totals of all that it has told
	}
	tick, isSameRun := said.seq, s != nil || !isKnown
	if s != nil && said.kind != statistics {
		tick, isSameRun = s.tickOf(said, at)
	}
	if !isSameRun {
		if err := t.endFping(); err != nil {
			return err
		}
		s, tick = nil, said.seq
	}
	if s == nil {
		s = t.addToFleet(said, at)
	}

	t.fleet.timeline = t.timeline
	if said.kind == statistics {
		t.fleet.runs[said.host] = nil
		return t.summarise(s, said, 0)
	}
	t.fleet.lastLine = max(t.fleet.lastLine, at)
	s.addNumbered(said, tick, at)
	return t.settle(s)
}

func (t *transcript) addToFleet(said *saying, at int64) *series {
	f := &t.fleet
	s := t.newSeries(fping, said.host, at)
	if f.runs == nil {
		*f = fleet{runs: map[string]*series{}, began: s.began, fromStart: said.kind != statistics && said.seq <= 1}
	}
	// The targets share their rounds, so one that comes late has lost those before.
	s.began, s.fromStart = cmp.Or(f.began, s.began), f.fromStart
	f.runs[said.host] = s
	f.order = append(f.order, said.host)
	return s
}

// endFping ends the runs that have no statistics. fping writes nothing for a probe that it cannot send, and
// before version 5 nothing for any loss, so a target that fell silent was lost for as long as the others went on.
func (t *transcript) endFping() error {
	f := t.fleet
	t.fleet = fleet{}
	for _, name := range f.order {
		s := f.runs[name]
		if s == nil {
			continue
		}
		silence := time.Duration(f.lastLine - s.lastLine)
		if s.lastLine != 0 && silence > errorDelay+2*time.Duration(s.interval()) {
			s.troubleAt = f.lastLine
		}
		if err := t.finish(s); err != nil {
			return err
		}
	}
	return nil
}
