package export

import (
	"context"
	"slices"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
)

// alarming returns the parts of c's long outage that count, if they are long enough to page someone.
func alarming(ctx context.Context, c *history.Connection, excluded timeline.Mask, now int64) []timeline.Range {
	if c.Long.Seconds() == 0 {
		return nil
	}
	leftOut := excluded.With(c.Hidden(ctx, c.Long, now))
	if c.Long.Seconds()-leftOut.Within(c.Long) < c.AlarmSeconds() {
		return nil
	}
	return leftOut.Complement(c.Long)
}

// pathRaisesAlarm combines only the outages that raise the alarms of a path's members.
// So a path's alarm comes and goes with theirs, and all reach an operator in one notification.
func pathRaisesAlarm(ctx context.Context, path *contract.Path, members history.Members, terms contract.Terms, now int64) bool {
	outages := map[string]contract.Member{}
	for _, name := range path.Members() {
		c := members[name]
		member := contract.Member{Absent: c.LastingAbsences()}
		for _, r := range alarming(ctx, c, timeline.Mask{}, now) {
			member.Spans = append(member.Spans, timeline.Span{Start: r.From, End: r.To, State: timeline.Unavailable})
		}
		outages[name] = member
	}
	return slices.ContainsFunc(path.Spans(outages), func(s timeline.Span) bool {
		return s.Seconds()-terms.Excluded.Within(s.Range()) >= engine.LongOutage
	})
}
