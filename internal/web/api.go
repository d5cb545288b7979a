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
	"github.com/availd/availd/internal/node/partition"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/standing"
)

// shortfall leads an answer that lacks part of the fleet.
type shortfall struct {
	Incomplete bool     `json:"incomplete,omitempty"`
	Errors     []string `json:"errors,omitempty"`
}

func shortfallOf(faults []string) shortfall { return shortfall{len(faults) > 0, faults} }

func (rt *routes) rejects(w http.ResponseWriter, r *http.Request, _ url.Values) error {
	view, err := rt.fleet.Look(r.Context())
	if err != nil {
		return err
	}
	rejects, err := view.Rejects(r.Context())
	if err != nil {
		return err
	}
	writeJSON(w, http.StatusOK, struct {
		shortfall
		Rejects []partition.Reject `json:"rejects"`
	}{shortfallOf(view.Faults), rejects})
	return nil
}

// A connection is the state of one now.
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
		Group: v.Rule.Group, Labels: v.Rule.Labels, State: "retired", claim: v.Claim(),
		StateNow: present.Connection(v).Condition.String(),
	}
	for _, w := range v.Warnings(timeline.Range{From: v.LastObserved - 3600, To: timeline.All.To}) {
		if !slices.Contains(c.Warnings, w.Text) {
			c.Warnings = append(c.Warnings, w.Text)
		}
	}
	if !v.Retired {
		c.State = timeline.Available.String()
	}
	if v.LastObserved != 0 {
		c.LastObserved = time.Unix(v.LastObserved, 0).UTC()
	}
	if v.Unavailable {
		c.State, c.Since, c.Cause = timeline.Unavailable.String(), time.Unix(v.Since, 0).UTC(), v.Cause
	}
	return c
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
	view, err := rt.fleet.Look(r.Context())
	if err != nil {
		return err
	}
	page := struct {
		shortfall
		Connections []connection `json:"connections"`
		Next        string       `json:"next,omitempty"` // the "after" of the next page
	}{Connections: []connection{}}

	// trim keeps the first names, and so bounds memory by the page rather than the fleet.
	trim := func() {
		slices.SortFunc(page.Connections, connection.compare)
		page.Connections = slices.CompactFunc(page.Connections, func(a, b connection) bool { return a.Name == b.Name })
		if len(page.Connections) > limit {
			page.Connections, page.Next = page.Connections[:limit], page.Connections[limit-1].Name
		}
	}
	present := standing.NewPresent(view.Contract, time.Now().Unix())
	filter, after := history.Filter{Match: profile.Glob(query.Get("match"))}, query.Get("after")
	err = view.Each(r.Context(), filter, func(c *history.Connection) error {
		if c.Name > after {
			if page.Connections = append(page.Connections, describe(c, present)); len(page.Connections) > 2*limit {
				trim()
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	trim()
	page.shortfall = shortfallOf(slices.Concat(view.Faults, view.Misplaced()))
	writeJSON(w, http.StatusOK, page)
	return nil
}
