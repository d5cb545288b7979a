package compare

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// A match is the two accounts of one connection. One of them is nil if its side lacks the connection.
type match struct {
	accounts [2]*account
	byLabel  string // the label whose value is the other side's name
}

// lead returns the account that names the connection: a statement's before a list's, and otherwise the first.
func (m *match) lead() *account {
	first, second := m.accounts[0], m.accounts[1]
	switch {
	case first == nil:
		return second
	case second == nil || first.settlement != nil:
		return first
	case second.settlement != nil || first.name == Unnamed:
		return second
	default:
		return first
	}
}

// A matcher pairs the accounts of two sides.
type matcher struct {
	all       [2][]*account
	matches   []match
	isMatched map[*account]bool
	ambiguous []string // names that fit the labels of several circuits
}

// matchNames returns a match for every account, in order of name, and the names that fit several circuits' labels.
func matchNames(sides [2]*Side) (matches []match, ambiguous []string, err error) {
	m := &matcher{all: [2][]*account{sides[0].accounts(), sides[1].accounts()}, isMatched: map[*account]bool{}}
	for side := range sides {
		if sides[side].List != nil {
			m.joinSpellings(side)
		}
	}
	for side := range sides {
		if err := m.matchUnnamed(side); err != nil {
			return nil, nil, fmt.Errorf("%s names no connection, and %s %w: say which it is about with --conn NAME", sides[side].File, sides[1-side].File, err)
		}
	}
	m.matchBy(func(a *account) string { return fmt.Sprint(a.settlement != nil && a.settlement.IsPath, a.name) })
	m.matchBy(func(a *account) string { return fold(a.name) })
	m.matchLabels(0)
	m.matchLabels(1)
	for side, accounts := range m.all {
		for _, a := range accounts {
			if !m.isMatched[a] {
				m.join(side, a, nil, "")
			}
		}
	}
	slices.SortStableFunc(m.matches, func(a, b match) int { return strings.Compare(a.lead().name, b.lead().name) })
	return m.matches, m.ambiguous, nil
}

// fold takes away the differences that a spreadsheet's author does not see.
func fold(name string) string { return strings.ToLower(strings.TrimSpace(norm.NFKC.String(name))) }

// joinSpellings makes one account of a list's names that fold to the same, unless a statement tells such names apart.
func (m *matcher) joinSpellings(side int) {
	circuits := map[string]int{}
	for _, other := range m.all[1-side] {
		if other.settlement != nil {
			circuits[fold(other.name)]++
		}
	}
	var joined []*account
	byName := map[string]*account{}
	for _, a := range m.all[side] {
		name := fold(a.name)
		earlier := byName[name]
		if earlier == nil || circuits[name] > 1 {
			byName[name] = a
			joined = append(joined, a)
			continue
		}
		earlier.outages = unite(earlier.outages, a.outages)
	}
	m.all[side] = joined
}

func (m *matcher) join(side int, own, other *account, byLabel string) {
	joined := match{byLabel: byLabel}
	joined.accounts[side], joined.accounts[1-side] = own, other
	m.matches = append(m.matches, joined)
	m.isMatched[own], m.isMatched[other] = true, true
}

// matchUnnamed puts a list that names no connection with the other side's only one.
func (m *matcher) matchUnnamed(side int) error {
	own, others := m.all[side], m.all[1-side]
	isUnnamed := len(own) == 1 && own[0].name == Unnamed
	switch {
	case !isUnnamed || m.isMatched[own[0]] || len(others) == 0:
	case len(others) > 1:
		return fmt.Errorf("has %d", len(others))
	default:
		m.join(side, own[0], others[0], "")
	}
	return nil
}

// matchBy pairs the remaining accounts that are alone on their sides with the same key.
func (m *matcher) matchBy(key func(*account) string) {
	byKey := map[string][2][]*account{}
	for side, accounts := range m.all {
		for _, a := range accounts {
			if !m.isMatched[a] {
				found := byKey[key(a)]
				found[side] = append(found[side], a)
				byKey[key(a)] = found
			}
		}
	}
	for _, a := range m.all[0] {
		found := byKey[key(a)]
		if !m.isMatched[a] && len(found[0]) == 1 && len(found[1]) == 1 {
			m.join(0, a, found[1][0], "")
		}
	}
}

// A labelled is a circuit, and the key of one of its labels.
type labelled struct {
	circuit *account
	key     string
}

// matchLabels pairs the remaining circuits of a side with the other side's names that are the values of their labels.
// The value must be that of one circuit only, and no other name may claim that circuit.
func (m *matcher) matchLabels(side int) {
	byValue := m.labelsOf(side)
	claims := map[*account][]*account{}
	for _, other := range m.all[1-side] {
		found := byValue[fold(other.name)]
		switch {
		case m.isMatched[other] || len(found) == 0:
		case len(found) > 1 || m.isMatched[found[0].circuit]:
			m.ambiguous = append(m.ambiguous, other.name)
		default:
			claims[found[0].circuit] = append(claims[found[0].circuit], other)
		}
	}
	for _, circuit := range m.all[side] {
		others := claims[circuit]
		if len(others) == 1 {
			m.join(side, circuit, others[0], byValue[fold(others[0].name)][0].key)
			continue
		}
		for _, other := range others {
			m.ambiguous = append(m.ambiguous, other.name)
		}
	}
}

// labelsOf returns the circuits of a side by the values of their labels. A circuit is there once for each value.
func (m *matcher) labelsOf(side int) map[string][]labelled {
	byValue := map[string][]labelled{}
	for _, a := range m.all[side] {
		if a.settlement == nil {
			continue
		}
		for _, key := range slices.Sorted(maps.Keys(a.settlement.Labels)) {
			value := fold(a.settlement.Labels[key])
			found := byValue[value]
			if len(found) == 0 || found[len(found)-1].circuit != a {
				byValue[value] = append(found, labelled{a, key})
			}
		}
	}
	return byValue
}
