package methodtest

import (
	"fmt"

	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/window"
)

// origin is the first second of every feed. It is a midnight, so blocks of any usual length start there.
const origin = 1772323200

// A stretch is part of a feed: some seconds that are all alike.
type stretch struct {
	second  *record.Second // nil for a gap
	seconds int64
	final   bool // of a gap: see method.Gap
}

// A judgement is all that a machine made of a feed.
type judgement struct {
	spans   [timeline.NumPerspectives][]timeline.Span
	doubts  []timeline.Range
	bridged uint64
}

// A player gives a feed to a machine as the engine would, and holds each verdict to the rules of the seam.
type player struct {
	method   method.Method
	restarts bool // it replaces the machine after every call with one that has loaded its saved state
	halves   bool // it gives each gap in two pieces

	traits  method.Traits
	machine method.Machine
	now     int64 // the machine has been given the seconds before this one
	decided [timeline.NumPerspectives]int64
	status  record.Status // the latest that was reported
	out     method.Output
	judgement
}

// play returns the judgement of a feed, or the first rule that the machine broke.
func (p player) play(feed []stretch) (judgement, error) {
	p.traits, p.machine = p.method.Traits(), p.method.New()
	if err := p.skip(origin, false); err != nil {
		return judgement{}, err
	}
	for _, s := range feed {
		if err := p.give(s); err != nil {
			return judgement{}, err
		}
	}

	end := p.now
	if err := p.skip(window.Ceil(end, p.traits.Grain), true); err != nil {
		return judgement{}, err
	}
	for perspective, decided := range p.decided {
		expected := timeline.Perspective(perspective) == timeline.Network || p.traits.Service
		if expected && decided != p.now {
			return judgement{}, fmt.Errorf("the final gap left the %s perspective undecided from second %d", timeline.Perspective(perspective), decided-origin)
		}
		p.spans[perspective] = clip(p.spans[perspective], origin, end)
	}
	return p.judgement, nil
}

func (p *player) give(s stretch) error {
	end := p.now + s.seconds
	if s.second == nil {
		if p.halves && s.seconds > 1 {
			if err := p.skip(p.now+s.seconds/2, s.final); err != nil {
				return err
			}
		}
		return p.skip(end, s.final)
	}
	for p.now < end {
		second := *s.second
		if !p.traits.Samples { // a status lasts until the next one, unless each is a sample
			if second.Status != record.NoStatus {
				p.status = second.Status
			}
			second.Status = p.status
		}
		p.machine.Observe(p.now, &second, &p.out)
		p.now++
		if err := p.collect(); err != nil {
			return err
		}
	}
	return nil
}

// mostVerdicts is more than a gap of any length calls for.
const mostVerdicts = 100

func (p *player) skip(end int64, final bool) error {
	gap := method.Gap{From: p.now, To: end, Final: final}
	if !final {
		gap.Status = p.status
	}
	p.machine.Skip(gap, &p.out)
	p.now = end
	if len(p.out.Verdicts) > mostVerdicts {
		return fmt.Errorf("a gap of %d s got %d verdicts: Skip must take constant time", gap.To-gap.From, len(p.out.Verdicts))
	}
	return p.collect()
}

// collect takes the output of the latest call.
func (p *player) collect() error {
	for _, v := range p.out.Verdicts {
		if broken := p.brokenRule(v); broken != "" {
			return fmt.Errorf("after %d s, the verdict %q up to second %d %s", p.now-origin, v.State, v.Until-origin, broken)
		}
		span := timeline.Span{Start: p.decided[v.Perspective], End: v.Until, State: v.State, Cause: v.Cause, Denied: v.Denied}
		p.spans[v.Perspective] = extend(p.spans[v.Perspective], span)
		p.decided[v.Perspective] = max(span.Start, span.End)
	}
	for _, doubt := range p.out.Doubts {
		p.doubts = append(p.doubts, doubt.Range)
	}
	p.bridged += p.out.Bridged
	p.out = method.Output{Verdicts: p.out.Verdicts[:0]}
	if p.restarts {
		return p.restart()
	}
	return nil
}

func (p *player) brokenRule(v method.Verdict) string {
	mayDeny := p.traits.Partial && v.State == timeline.Available
	switch {
	case v.Until > p.now:
		return "covers seconds that the machine has not been given"
	case v.Until < p.decided[v.Perspective]:
		return "ends before an earlier verdict"
	case v.State == timeline.Unavailable && v.Cause == "":
		return "has no cause"
	case v.Perspective == timeline.Service && !p.traits.Service:
		return "is of the service perspective, which Traits does not announce"
	case v.Denied != 0 && !mayDeny:
		return "denies a share of the demand, which only available time of a Partial method may"
	}
	return ""
}

func (p *player) restart() error {
	saver := pack.Saver(nil)
	p.machine.Pack(saver)
	loader := pack.Loader(saver.Saved())
	p.machine = p.method.New()
	p.machine.Pack(loader)
	if err := loader.Err(); err != nil {
		return fmt.Errorf("after %d s, Pack does not load what it saved: %w", p.now-origin, err)
	}
	return nil
}

// extend appends s to spans, or lengthens the last of them if s is like it.
func extend(spans []timeline.Span, s timeline.Span) []timeline.Span {
	if s.Seconds() <= 0 {
		return spans
	}
	if len(spans) > 0 {
		last := &spans[len(spans)-1]
		if last.State == s.State && last.Cause == s.Cause && last.Denied == s.Denied {
			last.End = s.End
			return spans
		}
	}
	return append(spans, s)
}

func clip(spans []timeline.Span, from, to int64) (clipped []timeline.Span) {
	for _, s := range spans {
		s.Start, s.End = max(s.Start, from), min(s.End, to)
		clipped = extend(clipped, s)
	}
	return clipped
}
