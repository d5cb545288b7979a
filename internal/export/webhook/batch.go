package webhook

import (
	"time"
)

const (
	// stormSize is how many entries, or how many exits, make a storm. A summary has as many names of each.
	stormSize = 10
	// stormMemory is for how long a change that was sent alone still counts towards a storm.
	stormMemory = 10 * time.Second

	// Changes wait until no other has come for a quiet time, but no longer than a limit.
	// Collectors send once a second, so the shorter quiet time is a little more than that.
	loneQuiet, loneLimit   = 1250 * time.Millisecond, 10 * time.Second
	stormQuiet, stormLimit = 5 * time.Second, 30 * time.Second
)

// A batch gathers changes until it is clear whether they are a storm. Its size is bounded, however many they are.
type batch struct {
	Changes []Message // the first stormSize entries and the first stormSize exits, in order
	Summary Summary
	LastID  string

	// These are not saved. A batch that was loaded has waited long enough.
	first, latest time.Time // when its changes came
	sentAlone     []sentChange
}

type sentChange struct {
	state string
	at    time.Time
}

func (b *batch) len() int { return b.Summary.Unavailable + b.Summary.Available }

func (b *batch) add(m Message, now time.Time) {
	s := &b.Summary
	if b.len() == 0 {
		b.first, s.From, s.To = now, m.At, m.At
	}
	b.latest, b.LastID = now, m.ID
	if m.At.Before(s.From) {
		s.From = m.At
	}
	if m.At.After(s.To) {
		s.To = m.At
	}

	count, names := &s.Unavailable, &s.UnavailableConns
	if m.State == stateExit {
		count, names = &s.Available, &s.AvailableConns
	}
	*count++
	if *count <= stormSize {
		*names = append(*names, m.Conn)
		b.Changes = append(b.Changes, m)
	}
}

// isStorm counts the changes that were lately sent alone too, so that a storm that begins slowly is still found.
func (b *batch) isStorm() bool {
	counts := map[string]int{stateEntry: b.Summary.Unavailable, stateExit: b.Summary.Available}
	for _, sent := range b.sentAlone {
		if counts[sent.state] > 0 && b.first.Sub(sent.at) < stormMemory {
			counts[sent.state]++
		}
	}
	return max(counts[stateEntry], counts[stateExit]) >= stormSize
}

// isDue reports whether b has changes that have waited for long enough.
func (b *batch) isDue(now time.Time) bool {
	if b.len() == 0 {
		return false
	}
	quiet, limit := loneQuiet, loneLimit
	if b.isStorm() {
		quiet, limit = stormQuiet, stormLimit
	}
	return now.Sub(b.latest) >= quiet || now.Sub(b.first) >= limit
}

// take empties b, and returns its changes or else one summary of them.
func (b *batch) take(now time.Time) []Message {
	if b.isStorm() && b.len() > 1 {
		summary := Message{ID: "summary-" + b.LastID, State: stateSummary, Summary: b.Summary}
		*b = batch{}
		return []Message{summary}
	}
	changes, sent := b.Changes, b.sentAlone
	for _, m := range changes {
		sent = append(sent, sentChange{m.State, now})
	}
	*b = batch{sentAlone: sent[max(len(sent)-2*stormSize, 0):]}
	return changes
}
