package notice

import (
	"cmp"
	"fmt"
	"slices"
)

// InForce returns the indices of the latest versions among notices, and sets their windows. It also returns a
// warning wherever the notices can be read in two ways. The order of the notices does not change the windows.
func InForce(notices []Notice) (indices []int, warnings []string) {
	all := make([]*Notice, len(notices))
	for i := range notices {
		all[i] = &notices[i]
	}
	slices.SortFunc(all, byVersionAndPlace)

	d := doubts{}
	latest, outOfDate := map[*Notice]bool{}, map[*Notice]bool{}
	for _, sent := range byProvider(all, d) {
		for _, histories := range byTicket(sent, d) {
			replaceWithin(histories, d)
			for _, h := range histories {
				for _, n := range h.resolve(d) {
					latest[n] = true
				}
				for _, n := range slices.Concat(h.versions, h.overrides) {
					outOfDate[n] = h.replaced()
				}
			}
		}
	}
	doubtProviders(where(all, func(n *Notice) bool { return !outOfDate[n] }), d)
	for i := range notices {
		n := &notices[i]
		if latest[n] {
			indices = append(indices, i)
		}
		if d[n] != "" && !outOfDate[n] { // a replaced notice excludes nothing, however it is read
			warnings = append(warnings, n.place()+": "+d[n])
		}
	}
	return indices, warnings
}

// byVersion puts older notices first, by SEQUENCE and then DTSTAMP (RFC 5546 §2.1.5).
// At a tie a void notice is the newer, since a cancellation follows what it cancels.
func byVersion(a, b *Notice) int {
	isVoid := func(n *Notice) int { return min(len(n.Void), 1) }
	return cmp.Or(cmp.Compare(a.sequence, b.sequence), a.stamp.Compare(b.stamp), cmp.Compare(isVoid(a), isVoid(b)))
}

// byVersionAndPlace settles the ties of byVersion, so that the order in which files are read does not.
func byVersionAndPlace(a, b *Notice) int {
	return cmp.Or(byVersion(a, b), cmp.Compare(a.Void, b.Void), cmp.Compare(a.uid, b.uid), cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line))
}

// doubts holds the first warning about each notice, which bounds their number.
type doubts map[*Notice]string

func (d doubts) add(n *Notice, format string, args ...any) {
	if d[n] == "" {
		d[n] = fmt.Sprintf(format, args...)
	}
}

// group returns the items that have each key. Both the groups and their items keep the order of items.
func group[T any, K comparable](items []T, key func(T) K) (groups [][]T) {
	index := map[K]int{}
	for _, item := range items {
		k := key(item)
		if _, seen := index[k]; !seen {
			index[k] = len(groups)
			groups = append(groups, nil)
		}
		groups[index[k]] = append(groups[index[k]], item)
	}
	return groups
}

// where returns the items that pass a test.
func where[T any](items []T, test func(T) bool) (passed []T) {
	for _, item := range items {
		if test(item) {
			passed = append(passed, item)
		}
	}
	return passed
}

// preferring returns the items that pass a test, or all of them if none does.
func preferring[T any](items []T, test func(T) bool) []T {
	if passed := where(items, test); passed != nil {
		return passed
	}
	return items
}

// sentAfter reports whether the DTSTAMPs show n to be the later notice. A missing one shows nothing.
func (n *Notice) sentAfter(other *Notice) bool {
	return !other.stamp.IsZero() && n.stamp.After(other.stamp)
}

// sharesObjects reports whether two notices may be about the same connection.
func (n *Notice) sharesObjects(other *Notice) bool {
	return !n.Named || !other.Named || n.namesAnObjectOf(other)
}

// namesAnObjectOf reports whether two notices have an object id in common.
func (n *Notice) namesAnObjectOf(other *Notice) bool {
	return slices.ContainsFunc(n.scope, func(name string) bool {
		_, found := slices.BinarySearch(other.scope, name)
		return found
	})
}

// sharesTime reports whether two notices may be about the same time. One without times may be about any.
func (n *Notice) sharesTime(other *Notice) bool {
	a, b := n.times, other.times
	if len(a) == 0 || len(b) == 0 {
		return true
	}
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0].To <= b[0].From:
			a = a[1:]
		case b[0].To <= a[0].From:
			b = b[1:]
		default:
			return true
		}
	}
	return false
}
