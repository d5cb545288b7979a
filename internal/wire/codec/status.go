package codec

import (
	"bytes"
	"slices"

	"github.com/availd/availd/internal/model/record"
)

// A StatusValue is a value of a device's own, and the status event that it stands for.
type StatusValue struct {
	Text  string
	Event record.Event
}

// Statuses are the values that an input lists.
type Statuses []StatusValue

// Of returns the values that stand for an event.
func (list Statuses) Of(event record.Event) (values []string) {
	for _, v := range list {
		if v.Event == event {
			values = append(values, v.Text)
		}
	}
	return values
}

// noValue has the ways in which databases, spreadsheets, scripts and SNMP write that they have none.
var noValue = []string{"", "null", "nil", "none", "nan", "na", "n/a", "#n/a", `\N`, "-", "unknown", "noSuchInstance", "noSuchObject"}

// event returns the event that a value stands for. A value that is not listed means inactive,
// unless it is no value at all, or the list names the inactive values too. Then it means unknown.
func (list Statuses) event(text []byte) record.Event {
	text = bytes.TrimSpace(text)
	word, number := splitEnumeration(text)
	for _, spelling := range [...][]byte{text, word, number} {
		for _, v := range list {
			if sameValue(spelling, v.Text) {
				return v.Event
			}
		}
	}
	for _, v := range list {
		listedWord, listedNumber := splitEnumeration([]byte(v.Text))
		if sameValue(text, string(listedWord)) || sameValue(text, string(listedNumber)) {
			return v.Event
		}
	}

	empty := slices.ContainsFunc(noValue, func(none string) bool { return bytes.EqualFold(text, []byte(none)) || sameValue(word, none) })
	listsInactive := slices.ContainsFunc(list, func(v StatusValue) bool { return v.Event == record.EventInactive })
	if empty || listsInactive {
		return record.EventUnknown
	}
	return record.EventInactive
}

// splitEnumeration returns the two halves of a value that is written as SNMP's tools do: up(1).
func splitEnumeration(text []byte) (word, number []byte) {
	word, rest, opened := bytes.Cut(text, []byte("("))
	number, closed := bytes.CutSuffix(rest, []byte(")"))
	_, isNumber := parseDigits(number)
	if !opened || !closed || !isNumber {
		return nil, nil
	}
	return bytes.TrimSpace(word), number
}

// sameValue compares words whatever their case, and whole numbers however they are written.
func sameValue(text []byte, value string) bool {
	if len(text) == 0 || value == "" {
		return false
	}
	a, errA := parseCount(text)
	b, errB := parseCount([]byte(value))
	sameNumber := errA == nil && errB == nil && a == b
	return sameNumber || bytes.EqualFold(text, []byte(value))
}
