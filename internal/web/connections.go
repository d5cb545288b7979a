package web

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/standing"
)

// A connection is an item of /api/v1/connections. State is what the engine has last judged,
// and StateNow is the condition that the pages show, with silence and exclusions taken into account.
type connection struct {
	Name         string            `json:"name"`
	Partition    string            `json:"partition"`
	Profile      string            `json:"profile"`
	Method       string            `json:"method"`
	Group        string            `json:"group,omitempty"`
	Labels       map[string]string `json:"labels,omitempty"`
	State        string            `json:"state"`
	StateNow     string            `json:"state_now"`
	Since        time.Time         `json:"since,omitzero"`
	Cause        timeline.Cause    `json:"cause,omitempty"`
	LastObserved time.Time         `json:"last_observed,omitzero"`
	Warnings     []string          `json:"warnings,omitempty"`

	claim history.Claim
}

func describe(v *history.Connection, present standing.Present) connection {
	c := connection{
		Name: v.Name, Partition: v.Partition, Profile: v.Rule.Profile.Name, Method: v.Rule.Profile.Method,
		Group: v.Rule.Group, Labels: v.Labels(), State: judgedState(v), claim: v.Claim(),
		StateNow: present.Connection(v).Condition.String(),
	}
	lastHour := timeline.Range{From: v.LastObserved - 3600, To: timeline.All.To}
	for _, w := range v.Warnings(lastHour) {
		if !slices.Contains(c.Warnings, w.Text) {
			c.Warnings = append(c.Warnings, w.Text)
		}
	}
	if v.LastObserved != 0 {
		c.LastObserved = time.Unix(v.LastObserved, 0).UTC()
	}
	if v.Unavailable {
		c.Since = time.Unix(v.Since, 0).UTC()
		c.Cause = v.Cause
	}
	return c
}

// judgedState returns what an engine has last judged of c, under its present name or a former one.
func judgedState(c *history.Connection) string {
	switch {
	case c.Unavailable:
		return timeline.Unavailable.String()
	case c.Retired:
		return standing.Retired.String()
	case c.Absent && c.LastObserved == 0:
		return timeline.Unobserved.String()
	}
	return timeline.Available.String()
}

// compare orders by name. Of two with one name, the first is the one that counts.
func (c connection) compare(d connection) int {
	return cmp.Or(cmp.Compare(c.Name, d.Name), c.claim.Compare(d.claim))
}

const maxConnectionsPage = 100_000

func (rt *routes) connections(w http.ResponseWriter, r *http.Request, query url.Values) error {
	limit, err := strconv.Atoi(cmp.Or(query.Get("limit"), strconv.Itoa(maxConnectionsPage)))
	if err != nil || limit < 1 || limit > maxConnectionsPage {
		return badRequest{fmt.Errorf("limit: %q is not from 1 to %d", query.Get("limit"), maxConnectionsPage)}
	}
	labels, err := labelsParam(query)
	if err != nil {
		return err
	}
	view, err := rt.fleet.Look(r.Context())
	if err != nil {
		return err
	}
	list := connectionList{limit: limit, connections: []connection{}}
	present := standing.NewPresent(view.Contract, time.Now().Unix())
	filter := history.Filter{Match: profile.Glob(query.Get("match")), Labels: labels}
	after := query.Get("after")
	err = view.Each(r.Context(), filter, func(c *history.Connection) error {
		if c.Name > after {
			list.add(describe(c, present))
		}
		return nil
	})
	if err != nil {
		return err
	}
	list.trim()
	writeJSON(w, http.StatusOK, struct {
		completeness
		Connections []connection `json:"connections"`
		Next        string       `json:"next,omitempty"`
	}{completenessOf(slices.Concat(view.Faults, view.Misplaced())), list.connections, list.next})
	return nil
}

// A connectionList keeps the first connections by name, so that memory is bounded by the page rather than by the fleet.
type connectionList struct {
	limit       int
	connections []connection
	next        string // the "after" of the next page; empty if nothing has been dropped
}

func (l *connectionList) add(c connection) {
	l.connections = append(l.connections, c)
	if len(l.connections) > 2*l.limit {
		l.trim()
	}
}

// trim sorts the list, keeps the copy that counts of each name, and drops all beyond the limit.
func (l *connectionList) trim() {
	slices.SortFunc(l.connections, connection.compare)
	l.connections = slices.CompactFunc(l.connections, func(a, b connection) bool { return a.Name == b.Name })
	if len(l.connections) > l.limit {
		l.connections = l.connections[:l.limit]
		l.next = l.connections[l.limit-1].Name
	}
}
