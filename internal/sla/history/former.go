package history

import (
	"context"
	"fmt"
	"slices"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/timeline"
)

// succeed gives c the present state of a former name that has been heard from later than its own.
// So the configuration may be changed before the collector is, and no outage goes unnoticed meanwhile.
func (c *Connection) succeed(former *Connection) {
	if c.Absent && c.LastObserved == 0 && !former.NeverHeard() {
		c.judgedLike(former.Rule)
	}
	if former.LastObserved <= c.LastObserved || c.Retired {
		return
	}
	c.LastObserved, c.Patience, c.Blind, c.FirstHeard = former.LastObserved, former.Patience, former.Blind, former.FirstHeard
	c.Troubled, c.Unavailable, c.Since, c.Cause, c.Long = former.Troubled, former.Unavailable, former.Since, former.Cause, former.Long
}

// judgedLike gives a connection that no engine has the profile that judged its history.
func (c *Connection) judgedLike(other *profile.Rule) {
	c.Rule = &profile.Rule{Profile: other.Profile, Group: c.Rule.Group, Labels: c.Rule.Labels}
}

// Latest returns the latest span that was measured under any of c's names. Its range is empty if there is none.
func (c *Connection) Latest() (timeline.Range, timeline.State) {
	last, state := c.Timelines[timeline.Network].Latest()
	for _, former := range c.former {
		formerLast, formerState := former.Latest()
		if formerLast.To > last.To {
			last, state = formerLast, formerState
		}
	}
	return last, state
}

// overlapWarnings tell of the time within r in which two of c's names were both observed.
func (c *Connection) overlapWarnings(ctx context.Context, r timeline.Range) (warnings []engine.Warning, err error) {
	if c.former == nil {
		return nil, nil
	}
	names := slices.Concat([]*Connection{c}, c.former)
	spans := make([][]timeline.Span, len(names))
	for i, one := range names {
		measured, err := one.measured(ctx, timeline.Network, r)
		if err != nil {
			return nil, err
		}
		spans[i] = slices.Collect(measured)
		for earlier := range i {
			both := timeline.Inside(spans[i], timeline.MaskOf(spans[earlier]))
			if len(both) == 0 {
				continue
			}
			warnings = append(warnings, engine.Warning{
				Range: timeline.Range{From: both[0].Start, To: both[len(both)-1].End}, Code: engine.Contradiction,
				Text: fmt.Sprintf("%q and its former name %q were both live, so they may be two circuits; only the first counts for that time", names[earlier].Name, one.Name),
			})
		}
	}
	return warnings, nil
}
