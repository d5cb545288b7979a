package notice

import (
	"cmp"
	"slices"

	"github.com/availd/availd/internal/model/timeline"
)

// A history holds the notices of one provider with one UID. A notice without a UID is a history of its own.
type history struct {
	ticket    string
	versions  []*Notice // of the whole event, oldest first; none if only overrides were sent
	overrides []*Notice // of its occurrences, oldest first

	// These say how it stands to the other histories of its ticket.
	replacedBy    *history // always one that appeared later
	mayBeLost     bool     // what replaced it may be about another window
	sparedBy      *history // has a higher SEQUENCE, but replaced some other window
	amendsPlainly bool     // it replaced a history that was plainly about the same window
}

func (h *history) first() *Notice { return h.versions[0] }
func (h *history) last() *Notice  { return h.versions[len(h.versions)-1] }
func (h *history) replaced() bool { return h.replacedBy != nil }

// amended reports whether the window has had an amendment of its own, under its UID or a new one.
// Its carrier then amends window by window, so a higher SEQUENCE on another window casts no doubt on it.
func (h *history) amended() bool {
	return h.amendsPlainly || h.last().sequence > h.first().sequence
}

// successor returns the history that is in force in the place of h, which may be h itself.
func (h *history) successor() *history {
	for h.replaced() {
		h = h.replacedBy
	}
	return h
}

// historiesOf groups the notices of one provider, which are oldest first, by UID (MAINTNOTE §3.7).
func historiesOf(sent []*Notice, d doubts) (histories []*history) {
	for _, sameUID := range group(sent, func(n *Notice) string { return n.uid }) {
		parts := [][]*Notice{sameUID}
		switch {
		case sameUID[0].uid == "":
			parts = slices.Collect(slices.Chunk(sameUID, 1))
		case reusesUID(sameUID):
			parts = group(sameUID, func(n *Notice) string { return n.ticket })
		}
		for _, part := range parts {
			histories = append(histories, newHistory(part, d))
		}
	}
	return histories
}

// reusesUID reports whether a sender gave one UID to several tickets. An update raises SEQUENCE,
// so two maintenance ids at one SEQUENCE are not versions of each other.
func reusesUID(sameUID []*Notice) bool {
	ticketed := where(sameUID, func(n *Notice) bool { return n.ticket != "" && n.override == nil })
	for i := 1; i < len(ticketed); i++ {
		a, b := ticketed[i-1], ticketed[i]
		if a.sequence == b.sequence && a.ticket != b.ticket {
			return true
		}
	}
	return false
}

// newHistory makes a history of notices that are oldest first.
func newHistory(notices []*Notice, d doubts) *history {
	h := new(history)
	for _, n := range notices {
		if n.override != nil {
			h.overrides = append(h.overrides, n)
			continue
		}
		if n.ticket != "" && h.ticket != "" && n.ticket != h.ticket {
			d.add(n, "the notice replaces %s, which has its UID but another maintenance id", h.last().place())
		}
		h.ticket = cmp.Or(n.ticket, h.ticket)
		h.versions = append(h.versions, n)
	}
	if h.versions == nil {
		h.ticket = h.overrides[0].ticket
	}
	for _, n := range h.versions {
		if n.Void == cancelled && h.last().Void == "" && n.sentAfter(h.last()) {
			d.add(n, "the cancellation is passed over: it was sent after %s, but its SEQUENCE is lower", h.last().place())
		}
	}
	return h
}

// resolve returns the latest notices of a history, and sets their windows.
func (h *history) resolve(d doubts) []*Notice {
	series := newest(h.versions)
	if h.replaced() {
		for _, n := range series {
			n.Void = cmp.Or(n.Void, replaced)
		}
		return series
	}
	overrides := h.standingOverrides(d)
	inForce := slices.Clone(series)
	overridden := map[int64]bool{}
	for _, sameStart := range group(overrides, func(n *Notice) int64 { return n.override.start }) {
		overridden[sameStart[0].override.start] = true
		for _, n := range newest(sameStart) {
			n.exclude(n.times...)
			inForce = append(inForce, n)
		}
	}

	// RFC 5545 §3.8.4.4: THISANDFUTURE moves the later occurrences too, but not those with an override of their own.
	onward := where(overrides, func(n *Notice) bool { return n.override.andFuture })
	for _, n := range series {
		for _, window := range n.times {
			if overridden[window.From] {
				continue
			}
			moving := governing(onward, window.From)
			if moving == nil {
				n.exclude(window)
			}
			for _, change := range moving {
				change.exclude(change.moved(window, n)...)
			}
		}
	}
	return append(inForce, onward...)
}

// newest returns the last of versions, which are oldest first. Those that tie with it are further windows of it.
func newest(versions []*Notice) []*Notice {
	return where(versions, func(n *Notice) bool { return byVersion(n, versions[len(versions)-1]) == 0 })
}

// exclude adds to the windows of a notice, unless it is void.
func (n *Notice) exclude(windows ...timeline.Range) {
	if n.Void == "" {
		n.Windows = append(n.Windows, windows...)
	}
}

// occursAt reports whether one of a notice's windows starts at a second.
func (n *Notice) occursAt(second int64) bool {
	_, found := search(n.times, second)
	return found
}

// standingOverrides leaves out the overrides that a later notice has cancelled, or whose occurrence it has done away with.
func (h *history) standingOverrides(d doubts) (standing []*Notice) {
	series := newest(h.versions)
	ends := where(h.overrides, func(n *Notice) bool { return n.override.andFuture && n.Void == cancelled })
	for _, n := range h.overrides {
		start := n.override.start
		ended := slices.ContainsFunc(ends, func(end *Notice) bool { return end.override.start <= start && byVersion(end, n) > 0 })
		seriesIsNewer := series != nil && byVersion(h.last(), n) > 0
		seriesWasCancelled := seriesIsNewer && h.last().Void == cancelled
		if ended || seriesWasCancelled {
			continue
		}
		occurs := slices.ContainsFunc(series, func(s *Notice) bool { return s.occursAt(start) })
		switch {
		case series == nil && n.override.andFuture:
			d.add(n, "the notice changes the later occurrences of a recurring notice that is missing, so they exclude nothing")
		case series == nil || occurs:
			// Nothing is in doubt.
		case seriesIsNewer:
			d.add(n, "the notice is passed over: it changes an occurrence that the newer %s does not have", h.last().place())
			continue
		default:
			d.add(n, "the notice changes an occurrence that %s does not have, so both stand", h.last().place())
		}
		standing = append(standing, n)
	}
	return standing
}

// governing returns the THISANDFUTURE overrides that apply to the occurrence at a second:
// those that are nearest before it, and of them the newest.
func governing(onward []*Notice, second int64) []*Notice {
	before := where(onward, func(n *Notice) bool { return n.override.start < second })
	if before == nil {
		return nil
	}
	nearest := slices.MaxFunc(before, func(a, b *Notice) int { return cmp.Compare(a.override.start, b.override.start) })
	return newest(where(before, func(n *Notice) bool { return n.override.start == nearest.override.start }))
}

// moved returns what the override n makes of a later window of series. It moves the window on the
// series' clock, so that the hour of the work stays the same when summer time begins or ends.
func (n *Notice) moved(window timeline.Range, series *Notice) []timeline.Range {
	if len(n.times) != 1 {
		return nil // it has no times, or it lists its later occurrences itself
	}
	own, zone := n.times[0], series.zone
	shift := zone.Wall(own.From).Sub(zone.Wall(n.override.start))
	from := zone.Instant(zone.Wall(window.From).Add(shift))
	seconds := own.Seconds()
	i, found := search(series.times, n.override.start)
	if found && series.times[i].Seconds() == seconds {
		seconds = window.Seconds() // the length was not changed, so each occurrence keeps its own
	}
	return []timeline.Range{{From: from, To: from + seconds}}
}
