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
	var questions []question
	for _, arrivals := range group(ticket, func(h *history) int64 { return h.first().sequence }) {
		older := where(standing, func(h *history) bool { return h.last().sequence < arrivals[0].first().sequence })
		amend(older, arrivals)
		for _, h := range arrivals {
			for _, other := range standing {
				if other.replaced() || other.last().sequence < h.first().sequence {
					continue
				}
				if warning := settleUnordered(other, h); warning != "" {
					questions = append(questions, question{about: h, other: other, warning: warning})
				}
			}
			standing = append(standing, h)
		}
		standing = where(standing, func(h *history) bool { return !h.replaced() })
	}
	warnWithin(ticket, questions, d)
}

// amend lets arrivals replace the older histories of their ticket. Each replaces
// those that it shares connections and time with, or else the nearest thing to that.
func amend(older, arrivals []*history) {
	for _, h := range arrivals {
		n := h.first()
		targets := preferring(older, func(old *history) bool { return n.sharesObjects(old.last()) })
		targets = preferring(targets, func(old *history) bool { return n.sharesTime(old.last()) })
		for _, target := range targets {
			switch {
			case !mayBeAnotherWindow(target.last(), n, len(older)):
				target.replacedBy, target.mayBeLost = h, false
				h.amendsPlainly = true
			case !target.replaced():
				target.replacedBy, target.mayBeLost = h, true
			}
		}
	}
	for _, old := range older {
		if !old.replaced() {
			old.sparedBy = arrivals[0]
		}
	}
}

// A question is a doubt about how two histories of a ticket belong together. A later amendment may settle it.
type question struct {
	about, other *history
	warning      string // with a %s for the place of other
}

// warnWithin gives the warnings of a ticket. It must wait until every replacement is known,
// so that it calls no notice newer or standing that is replaced in the end.
func warnWithin(ticket []*history, questions []question, d doubts) {
	for _, h := range ticket {
		if h.mayBeLost {
			d.add(h.successor().last(), "the notice replaces %s because its SEQUENCE is higher, but it may be about another window of the ticket: "+
				"delete that notice if it is out of date, or else write its window under maintenance", h.last().place())
		}
	}
	for _, q := range questions {
		settled := q.other.replaced() && q.other.replacedBy != q.about
		if !settled {
			d.add(q.about.last(), q.warning, q.other.last().place())
		}
	}
	for _, h := range ticket {
		if h.sparedBy != nil && !h.amended() && h.last().Void == "" {
			d.add(h.last(), "the notice stands, since the newer %s seems to be about another window of the ticket: "+
				"delete this one if it is out of date", h.sparedBy.successor().last().place())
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
	sameOrMoved := n.sharesTime(old) || onlyWayToMove
	return !n.sharesObjects(old) || !sameOrMoved
}

// settleUnordered looks at two histories of a ticket that SEQUENCE does not put in order. h is the later to appear.
// Both stand, unless h can be nothing but an update of other. It returns the warning of a question about h, or "".
func settleUnordered(other, h *history) (warning string) {
	old, n := other.last(), h.first()
	overlaps := n.sharesTime(old)
	amendedApart := h.amendsPlainly && other.amended() && !overlaps
	if !n.sharesObjects(old) || amendedApart {
		return ""
	}
	sideBySide := slices.ContainsFunc(other.versions, func(v *Notice) bool { return v.sequence == n.sequence })
	if !sideBySide {
		return "the notice stands, though %s has its maintenance id and a higher SEQUENCE: delete this one if it is out of date"
	}
	if old.Void == cancelled || byVersion(n, old) <= 0 {
		return ""
	}
	lacksUID := n.uid == "" || old.uid == ""
	repeats := n.Void == old.Void && slices.Equal(n.times, old.times)
	alters := overlaps && !repeats
	switch {
	case overlaps && lacksUID:
		other.replacedBy = h
	case overlaps && n.Void == cancelled:
		other.replacedBy = h
		return "the notice is taken to cancel %s, though it has another UID and the same SEQUENCE"
	case lacksUID || alters:
		return "the notice is read as a further window beside %s, but it may be an update of it: delete that one if it is out of date"
	}
	return ""
}
