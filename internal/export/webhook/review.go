package webhook

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/history"
)

// review sends the held entries and exits whose time has come, and ends the outages of retired connections.
func (w *worker) review(ctx context.Context) {
	now := time.Now()
	if now.Before(w.reviewAt) {
		return
	}
	// History may leave very many entries held for good, and they must not keep the engines busy.
	w.reviewAt = now.Add(time.Second + time.Duration(len(w.pager.Held)+len(w.pager.Told))*time.Millisecond/4)
	ended := w.pager.settleable(now)
	names := slices.Concat(ended, w.pager.releasable(w.target, now), slices.Collect(maps.Keys(w.pager.Told)))
	if len(names) == 0 {
		return
	}
	slices.Sort(names)
	names = slices.Compact(names)

	// A look-up fails while the daemon catches up with its log, and the next review tries again.
	successors, err := w.lookUpSuccessors(ctx, names)
	if err != nil {
		return
	}
	err = w.lookup(ctx, names, func(c *history.Connection) error {
		amended := c
		if successor := successors[w.target.Contract.PresentName(c.Name)]; successor != nil {
			amended = successor
		}
		hidden := func(r timeline.Range) []timeline.Range { return amended.Hidden(ctx, r, now.Unix()) }
		w.settle(c.Name, hidden, now)
		if w.pager.release(c, hidden, w.target, now) || w.pager.closeIfRetired(c, now) {
			w.isDirty = true
		}
		return nil
	})
	if err != nil {
		return
	}
	for _, name := range ended {
		w.settle(name, nothingHidden, now) // Only a connection that no engine has still has such exits.
	}
}

// lookUpSuccessors returns the present connections of those names that are former ones. Only they know the uplink.
func (w *worker) lookUpSuccessors(ctx context.Context, names []string) (map[string]*history.Connection, error) {
	var wanted []string
	for _, name := range names {
		present := w.target.Contract.PresentName(name)
		if present != name && w.target.hasUplink(name) {
			wanted = append(wanted, present)
		}
	}
	if wanted == nil {
		return nil, nil
	}
	successors := map[string]*history.Connection{}
	err := w.lookup(ctx, wanted, func(c *history.Connection) error {
		successors[c.Name] = new(*c)
		return nil
	})
	return successors, err
}

func (w *worker) settle(conn string, hidden hiding, now time.Time) {
	waiting := len(w.pager.Exits[conn])
	for range w.pager.settle(conn, hidden, w.target, now) {
		w.health.omit(omittedHidden)
	}
	if len(w.pager.Exits[conn]) < waiting {
		w.isDirty = true
	}
}
