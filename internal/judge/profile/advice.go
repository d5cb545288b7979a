package profile

import (
	"fmt"

	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
)

// Users follow this advice and then trust the figure, so it names only what gives the right one.

// sampledAdvice advises the sampled method, if that can judge a feed with the given counters as p would.
func (p *Profile) sampledAdvice(given record.Set) (advice string, ok bool) {
	const use = "use method " + SampledMethod
	stock, _ := New("", SampledMethod)
	switch {
	case p.Interval != 0:
		return use, true
	case !given.Has(record.Lost) || p.LossLimit == exact.Ratio{}:
		return "", false
	case p.Open || p.LossLimit == stock.LossLimit:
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
	if wider, _ := New("", p.Method); wider.Blocks && wider.Set("block", block) == nil {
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
	if wider, _ := New("", p.Method); wider.Set("bridge", bridge) == nil {
		return fmt.Sprintf("set bridge: %s in profile %q", bridge, p.Name)
	}
	return "collect it more often"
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
