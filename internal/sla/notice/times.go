package notice

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
)

var errBackwards = errors.New("it does not end after its start")

// A moment is a time as a notice writes it.
type moment struct {
	wall   time.Time
	allDay bool
	zone   calendar.Zone
}

func (m moment) instant() int64 { return m.zone.Instant(m.wall) }

// lasting returns the window that starts at m.
func (m moment) lasting(l length) timeline.Range {
	return timeline.Range{From: m.instant(), To: m.zone.Instant(m.wall.AddDate(0, 0, l.days)) + l.seconds}
}

// moment reads one value of an event's property. A value that names no zone is in floating.
func (z zones) moment(event *component, p property, value string, floating calendar.Zone) (m moment, err error) {
	m.wall, m.allDay, err = wallClock(value)
	if err != nil {
		return m, fmt.Errorf("%s: %w", p.name, err)
	}
	m.zone, err = z.of(event, p, value, floating)
	return m, err
}

// time reads the property of an event that has the given name.
func (z zones) time(event *component, name string) (moment, error) {
	p := event.first(name)
	p.name = name // for the error, if the property is missing
	return z.moment(event, p, p.value, calendar.ZoneOf(z.Zone))
}

// length returns how long an event lasts.
func (z zones) length(event *component, start moment) (length, error) {
	if event.first("DTEND").name != "" {
		end, err := z.time(event, "DTEND")
		switch {
		case err != nil:
			return length{}, err
		case start.allDay && end.wall.Equal(start.wall):
			return length{days: 1}, nil
		case start.allDay && end.allDay:
			return length{days: int(end.wall.Sub(start.wall).Hours() / 24)}, nil
		}
		return length{seconds: end.instant() - start.instant()}, nil
	}
	if l, ok := lengthOf(event.first("DURATION").value); ok {
		return l, nil
	}
	if start.allDay {
		return length{days: 1}, nil
	}
	return length{}, errors.New("it has neither DTEND nor DURATION")
}

// occurrences returns the windows of an event in the order of their starts, and the zone in which it recurs.
func (z zones) occurrences(event *component, warn warner) ([]timeline.Range, calendar.Zone, error) {
	start, err := z.time(event, "DTSTART")
	if err != nil {
		return nil, nil, err
	}
	usual, err := z.length(event, start)
	if err != nil {
		return nil, nil, err
	}
	if usual.days <= 0 && usual.seconds <= 0 {
		return nil, nil, errBackwards
	}

	// Windows with the same start are one, and an RDATE gives its length (RFC 5545 §3.8.5.2).
	byStart := map[int64]timeline.Range{start.instant(): start.lasting(usual)}
	for _, rule := range event.all("RRULE") {
		walls, cut, err := recur(rule.value, start.wall, start.zone, z.Horizon)
		if err != nil {
			return nil, nil, err
		}
		if cut {
			warn(rule.line, "only the first %d occurrences are read", maxOccurrences)
		}
		for _, wall := range walls {
			window := moment{wall: wall, zone: start.zone}.lasting(usual)
			byStart[window.From] = window
		}
	}
	for _, p := range event.all("RDATE") {
		for _, value := range p.values() {
			window, err := z.added(event, p, value, start, usual)
			if err != nil {
				return nil, nil, err
			}
			byStart[window.From] = window
		}
	}
	for _, rule := range event.all("EXRULE") {
		warn(rule.line, "EXRULE is obsolete, and is passed over: list the exceptions with EXDATE")
	}
	windows := slices.SortedFunc(maps.Values(byStart), earlier)
	windows, err = z.withoutExceptions(event, start, windows)
	return windows, start.zone, err
}

func earlier(a, b timeline.Range) int { return cmp.Compare(a.From, b.From) }

// added returns the window of one RDATE value: a date, a time, or a period with an end or a duration.
func (z zones) added(event *component, p property, value string, start moment, usual length) (timeline.Range, error) {
	fromText, toText, isPeriod := strings.Cut(value, "/")
	from, err := z.moment(event, p, fromText, start.zone)
	if err != nil {
		return timeline.Range{}, err
	}
	if !isPeriod {
		if from.allDay {
			from.wall = atTimeOf(from.wall, start.wall)
		}
		return from.lasting(usual), nil
	}
	own, isDuration := lengthOf(toText)
	if !isDuration {
		to, err := z.moment(event, p, toText, from.zone)
		if err != nil {
			return timeline.Range{}, err
		}
		own.seconds = to.instant() - from.instant()
	}
	window := from.lasting(own)
	if window.Seconds() <= 0 {
		return window, fmt.Errorf("RDATE: %w", errBackwards)
	}
	return window, nil
}

// withoutExceptions takes an event's EXDATEs out of its windows. A date takes out all that start on that day.
func (z zones) withoutExceptions(event *component, start moment, windows []timeline.Range) ([]timeline.Range, error) {
	for _, p := range event.all("EXDATE") {
		for _, value := range p.values() {
			m, err := z.moment(event, p, value, start.zone)
			if err != nil {
				return nil, err
			}
			exception := m.lasting(length{seconds: 1})
			if m.allDay {
				exception = m.lasting(length{days: 1})
			}
			first, _ := search(windows, exception.From)
			end, _ := search(windows, exception.To)
			windows = slices.Delete(windows, first, end)
		}
	}
	return windows, nil
}

// search returns the index of the first window that starts at or after a second, and whether it starts just then.
func search(windows []timeline.Range, second int64) (index int, found bool) {
	return slices.BinarySearchFunc(windows, timeline.Range{From: second}, earlier)
}
