package export

import (
	"cmp"

	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/standing"
)

// A waitingList dates the silence of the circuits that the inventory lists and nobody has heard from, which no record can date.
// Each counts from the last full scrape that did not find it so, or else from the daemon's start. A new row therefore
// has some time to report before it raises an alert. Only full scrapes use the list, and they come one at a time.
type waitingList struct {
	previous int64            // the second of the last whole scrape, or of the daemon's start
	earlier  map[string]int64 // what that scrape found
	found    map[string]int64 // what the scrape under way has found
}

func newWaitingList(now int64) *waitingList {
	return &waitingList{previous: now, found: map[string]int64{}}
}

// since returns the second from which a circuit has been awaited.
func (l *waitingList) since(name string) int64 {
	l.found[name] = cmp.Or(l.earlier[name], l.previous)
	return l.found[name]
}

// finish ends a scrape that has seen every connection, and forgets the circuits that are no longer awaited.
func (l *waitingList) finish(now int64) {
	l.previous, l.earlier, l.found = now, l.found, map[string]int64{}
}

// unobservedFor returns for how many seconds a connection has been unobserved, if it is so now.
func (s *scrape) unobservedFor(c *history.Connection, terms contract.Terms) int64 {
	stands := s.present.Connection(c)
	isAwaited := s.full && c.LastObserved == 0 && (c.Absent || c.Unheard) && s.Contract.Listed(c.Name) != nil
	if isAwaited {
		since := s.waiting.since(c.Name)
		if stands.Condition == standing.Unobserved {
			stands.Since = max(since, terms.Life.Since)
		}
	}
	return stands.Unobserved(s.now.Unix())
}
