package config

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/wire/display"
)

// Terms returns a text for each item of the contract and of the notices. The journal compares them with the last.
// So they depend on neither the clock, nor the files' names, nor the way in which the same terms are written.
func (c *Config) Terms() map[string]string {
	t := c.terms
	items := map[string]string{"time zone": c.Zone.String()}
	t.describeRules(items)
	t.describeContracts(items)
	for i := range t.rows {
		row := &t.rows[i]
		items["circuit "+row.name] = cmp.Or(t.describeRule(&row.rule), "listed")
	}
	for _, r := range t.rules {
		t.describeSchedule(items, r.Schedule)
	}
	for i := range t.rows {
		t.describeSchedule(items, t.rows[i].Schedule)
	}
	for _, path := range t.paths {
		items["path "+path.Name] = describePart(path.Part)
	}
	for name, texts := range c.describeExclusions() {
		items[name] = strings.Join(sortedSet(texts), " | ")
	}
	return items
}

func sortedSet[T cmp.Ordered](list []T) []T {
	return slices.Compact(slices.Sorted(slices.Values(list)))
}

// listNames lists names or globs in order, and quotes any that could be taken for two.
func listNames[T ~string](names []T) string {
	var texts []string
	for _, name := range sortedSet(names) {
		texts = append(texts, quoteIfNeeded(string(name)))
	}
	return strings.Join(texts, ", ")
}

func quoteIfNeeded(name string) string {
	if strings.ContainsAny(name, ",;()") {
		return fmt.Sprintf("%q", name)
	}
	return display.Name(name)
}

// describeSchedule adds a schedule that is in use. One that is not changes no figure.
func (t *terms) describeSchedule(items map[string]string, w *calendar.Weekly) {
	if w == nil {
		return
	}
	name := "schedule " + t.scheduleNames[w]
	if items[name] == "" {
		items[name] = describeWeekly(w)
	}
}

// describeWeekly gives the hours of each day, however the windows were cut.
func describeWeekly(w *calendar.Weekly) string {
	const day, week = 24 * 3600, 7 * 24 * 3600
	var ranges []timeline.Range
	for _, window := range w.Windows {
		ranges = append(ranges, timeline.Range{From: window.From, To: min(window.To, week)})
		if window.To > week {
			ranges = append(ranges, timeline.Range{To: window.To - week})
		}
	}
	mask := timeline.NewMask(ranges)
	var texts []string
	for i, name := range []string{"Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"} {
		midnight := int64(i) * day
		for _, r := range mask.Ranges(timeline.Range{From: midnight, To: midnight + day}) {
			from, to := (r.From-midnight)/60, (r.To-midnight)/60
			texts = append(texts, fmt.Sprintf("%s %02d:%02d-%02d:%02d", name, from/60, from%60, to/60, to%60))
		}
	}
	return strings.Join(texts, ", ") + " in " + w.Zone.String()
}

func describePart(p contract.Part) string {
	if p.Parts == nil {
		return quoteIfNeeded(p.Member)
	}
	var parts []string
	for _, part := range p.Parts {
		parts = append(parts, describePart(part))
	}
	kind := "series"
	if p.Parallel {
		kind = "parallel"
	}
	return kind + " (" + strings.Join(sortedSet(parts), ", ") + ")"
}

// termsHorizon stands in for the horizon of recurring notices, which moves with the clock.
var termsHorizon = time.Date(2100, 1, 1, 0, 0, 0, 0, time.UTC)

// describeExclusions returns the texts of the maintenance and the notices. Several may have one name.
func (c *Config) describeExclusions() map[string][]string {
	texts := map[string][]string{}
	for _, m := range c.terms.maintenance {
		name := "maintenance of " + listNames(m.Match)
		bounds := m.Life
		if m.Weekly != nil {
			name += " each " + describeWeekly(m.Weekly)
		} else {
			bounds = contract.Life{Since: m.Once[0].From, Until: m.Once[0].To}
		}
		if bounds.Since != 0 {
			name += " from " + utc(bounds.Since)
		}
		if bounds.Until != 0 {
			name += " to " + utc(bounds.Until)
		}
		texts[name] = append(texts[name], "excluded"+describeGrounds(m.Grounds))
	}

	notices, _ := noticesInForce(c.noticeFiles, termsHorizon)
	for _, n := range notices {
		names := map[string]bool{}
		for _, object := range n.Objects {
			names[object] = true
		}
		for _, glob := range n.Match {
			names[string(glob)] = true
		}
		if len(names) == 0 || len(n.Windows) == 0 {
			continue
		}
		name := "notice " + cmp.Or(n.StableID(), "without an id")
		text := listNames(slices.Collect(maps.Keys(names))) + " " + describeWindows(n.Windows) + describeGrounds(n.grounds)
		texts[name] = append(texts[name], text)
	}
	return texts
}

func describeGrounds(g contract.Grounds) (text string) {
	if g.Reason != "" {
		text += "; reason " + g.Reason
	}
	if g.Ticket != "" {
		text += "; ticket " + g.Ticket
	}
	return text
}

// describeWindows spells out the first windows. A digest stands for the others, so that a change to any shows.
func describeWindows(windows []timeline.Range) string {
	const shown = 5
	var texts []string
	for _, w := range windows {
		texts = append(texts, "from "+utc(w.From)+" to "+utc(w.To))
	}
	texts = sortedSet(texts)
	if len(texts) > shown {
		digest := sha256.Sum256([]byte(strings.Join(texts[shown:], "")))
		texts = append(texts[:shown], fmt.Sprintf("and later windows with the digest %x", digest[:6]))
	}
	return strings.Join(texts, ", ")
}
