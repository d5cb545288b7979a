package profile

import (
	"fmt"

	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
)

// This file words the advice that comes with a refused record or a warning. Users follow it and then trust
// the figure, so it names only a change that gives the right figure.

// sampledAdvice advises the sampled method, if that can judge a feed with the given counters as p would.
func (p *Profile) sampledAdvice(given record.Set) (advice string, ok bool) {
	const use = "use method " + SampledMethod
	defaults, _ := New("", SampledMethod)
	wouldGoUnread := given & p.Counters &^ defaults.Counters
	switch {
	case p.Interval != 0:
		return use, true
	case !given.Has(record.Lost), wouldGoUnread != 0, p.LossLimit == exact.Ratio{}:
		return "", false
	case p.Open || p.LossLimit == defaults.LossLimit:
		return use, true
	default:
		return fmt.Sprintf("%s, with flr: %s to keep the threshold", use, p.LossLimit), true
	}
}

// LengthAdvice says what would judge records of the given counters that each cover so many seconds.
func (p *Profile) LengthAdvice(seconds int64, given record.Set) string {
	if advice, ok := p.sampledAdvice(given); ok {
		return advice
	}
	// In a shorter block, a small count would be spread so thinly that some blocks got none of it.
	block := setting.FormatSeconds(seconds)
	if p.Blocks && p.wouldTake("block", block) {
		return "set block: " + block
	}
	return "no method or block judges such counters over so long, so collect them more often"
}

// PaceAdvice says what would judge a feed of the given counters whose records usually come step seconds apart.
func (p *Profile) PaceAdvice(step int64, given record.Set) string {
	if advice, ok := p.sampledAdvice(given); ok {
		return advice
	}
	if p.Blocks {
		return fmt.Sprintf("if each record is a poll, give it seconds: %d, as --seconds does", step)
	}
	// Checks come slower while they fail, so the bridge needs room to spare.
	bridge := setting.FormatSeconds(3 * step)
	if p.wouldTake("bridge", bridge) {
		return fmt.Sprintf("set bridge: %s in profile %q", bridge, p.Name)
	}
	return "collect it more often"
}

// wouldTake reports whether p's method has a key that takes the given value. It leaves p unchanged.
func (p *Profile) wouldTake(key, value string) bool {
	trial, _ := New("", p.Method) // p's method is in the table
	return trial.Set(key, value) == nil
}

// EventAdvice names a method that reads an event.
func EventAdvice(e record.Event) string {
	switch {
	case e.Status() != record.NoStatus:
		return "use method " + StatusMethod + " for changes of status, or " + SampledMethod + " for polls"
	case e == record.EventLoopback:
		return "use method " + SampledMethod
	default:
		return "use method " + DefaultMethod
	}
}
