package notice

import (
	"slices"
)

// byTicket groups the notices of one provider into histories, and those by their maintenance id.
func byTicket(sent []*Notice, d doubts) (tickets [][]*history) {
	for _, histories := range group(historiesOf(sent, d), func(h *history) string { return h.ticket }) {
		if histories[0].ticket == "" {
			tickets = slices.AppendSeq(tickets, slices.Chunk(histories, 1))
		} else {
			tickets = append(tickets, joinOverrides(histories))
		}
	}
	return tickets
}

// joinOverrides hands overrides that came under a UID of their own to the ticket's notice that has their occurrence.
func joinOverrides(histories []*history) []*history {
	joined := where(histories, func(h *history) bool { return h.versions != nil })
	for _, h := range histories {
		if h.versions != nil {
			continue
		}
		n := h.overrides[0]
		owners := where(joined, func(other *history) bool {
			return other.versions != nil && other.last().occursAt(n.override.start) && n.sharesObjects(other.last())
		})
		if owners == nil {
			joined = append(joined, h)
			continue
		}
		owner := owners[len(owners)-1]
		owner.overrides = append(owner.overrides, h.overrides...)
		slices.SortFunc(owner.overrides, byVersionAndPlace)
	}
	return joined
}

// replaceWithin marks the histories of one ticket that others replace. The standard updates a notice by its UID,
// but some carriers give each amendment a new one. So a UID that first appears at a higher SEQUENCE than another
// has reached is a replacement, and at the same SEQUENCE it is a further window.
func replaceWithin(ticket []*history, d doubts) {
	ticket = where(ticket, func(h *history) bool { return h.versions != nil })
	slices.SortStableFunc(ticket, func(a, b *history) int { return byVersion(a.first(), b.first()) })
	var standing []*history
	for _, arrivals := range group(ticket, func(h *history) int64 { return h.first().sequence }) {
		older := where(standing, func(h *history) bool { return h.last().sequence < arrivals[0].first().sequence })
		amend(older, arrivals, d)
		for _, h := range arrivals {
			for _, other := range standing {
				if !other.replaced && other.last().sequence >= h.first().sequence {
					compare(other, h, d)
				}
			}
			standing = append(standing, h)
		}
		standing = where(standing, func(h *history) bool { return !h.replaced })
	}
}

// amend lets arrivals replace the older histories of their ticket. Each replaces
// those that it shares connections and time with, or else the nearest thing to that.
func amend(older, arrivals []*history, d doubts) {
	if older == nil {
		return
	}
	for _, h := range arrivals {
		n := h.first()
		targets := preferring(older, func(old *history) bool { return n.sharesObjects(old.last()) })
		targets = preferring(targets, func(old *history) bool { return n.sharesTime(old.last()) })
		for _, target := range targets {
			target.replaced = true
			if mayBeAnotherWindow(target.last(), n, len(older)) {
				d.add(n, "the notice replaces %s because its SEQUENCE is higher, but it may be about another window of the ticket: "+
					"delete that notice if it is out of date, or else write its window under maintenance", target.last().place())
			}
		}
	}
	for _, old := range older {
		if !old.replaced && old.last().Void == "" {
			d.add(old.last(), "the notice stands, since the newer %s seems to be about another window of the ticket: "+
				"delete this one if it is out of date", arrivals[0].first().place())
		}
	}
}

// mayBeAnotherWindow reports whether n might not be meant to replace old, which is one of several windows or the only one.
func mayBeAnotherWindow(old, n *Notice, windows int) bool {
	if old.sentAfter(n) {
		return true
	}
	if old.Void != "" {
		return false // nothing is lost
	}
	// A sender without UIDs has no other way to move a ticket's only window.
	onlyWayToMove := n.uid == "" && old.uid == "" && windows == 1
	sameWindow := n.sharesObjects(old) && (n.sharesTime(old) || onlyWayToMove)
	return !sameWindow
}

// compare looks at two histories of a ticket that SEQUENCE does not put in order. h is the later to appear.
// Both stand, unless h can be nothing but an update of other.
func compare(other, h *history, d doubts) {
	old, n := other.last(), h.first()
	if !n.sharesObjects(old) {
		return
	}
	sideBySide := slices.ContainsFunc(other.versions, func(v *Notice) bool { return v.sequence == n.sequence })
	if !sideBySide {
		d.add(h.last(), "the notice stands, though %s has its maintenance id and a higher SEQUENCE: delete this one if it is out of date", old.place())
		return
	}
	if old.Void == cancelled || byVersion(n, old) <= 0 {
		return
	}
	lacksUID := n.uid == "" || old.uid == ""
	overlaps := n.sharesTime(old)
	repeats := n.Void == old.Void && slices.Equal(n.times, old.times)
	switch {
	case overlaps && lacksUID:
		other.replaced = true
	case overlaps && n.Void == cancelled:
		other.replaced = true
		d.add(n, "the notice is taken to cancel %s, though it has another UID and the same SEQUENCE", old.place())
	case lacksUID || overlaps && !repeats:
		d.add(n, "the notice is read as a further window beside %s, but it may be an update of it: delete that one if it is out of date", old.place())
	}
}
