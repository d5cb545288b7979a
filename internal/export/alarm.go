package export

import (
	"slices"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
)

// raisesAlarm reports whether an outage is long enough, without its excluded time, to page someone.
func raisesAlarm(outage timeline.Range, terms contract.Terms) bool {
	return outage.Seconds()-terms.Excluded.Within(outage) >= engine.LongOutage
}

// pathRaisesAlarm combines only the outages that raise the alarms of a path's members.
// So a path's alarm comes and goes with theirs, and all reach an operator in one notification.
func pathRaisesAlarm(path *contract.Path, members history.Members, terms contract.Terms) bool {
	outages := map[string][]timeline.Span{}
	for _, name := range path.Members() {
		if c := members[name]; c != nil && c.Long.Seconds() > 0 {
			outages[name] = []timeline.Span{{Start: c.Long.From, End: c.Long.To, State: timeline.Unavailable}}
		}
	}
	return slices.ContainsFunc(path.Spans(outages), func(s timeline.Span) bool {
		return raisesAlarm(timeline.Range{From: s.Start, To: s.End}, terms)
	})
}
