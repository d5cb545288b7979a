package notice

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/calendar"
)

// An onset is a change of a zone's offset.
type onset struct{ second, from, to int64 }

// definedZone returns the zone of a VTIMEZONE, in which the latest onset gives the offset (RFC 5545 §3.6.5).
func definedZone(definition *component, horizon time.Time) (calendar.Zone, error) {
	var all []onset
	for _, observance := range definition.children {
		more, err := onsets(observance, horizon)
		if err != nil {
			return nil, fmt.Errorf("the zone on line %d: %w", observance.line, err)
		}
		all = append(all, more...)
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("the zone on line %d never applies", definition.line)
	}
	slices.SortStableFunc(all, func(a, b onset) int { return cmp.Compare(a.second, b.second) })
	return func(second int64) int64 {
		next := sort.Search(len(all), func(i int) bool { return all[i].second > second })
		if next == 0 {
			return all[0].from
		}
		return all[next-1].to
	}, nil
}

// onsets returns the onsets of a STANDARD or DAYLIGHT component. Its times are on the clock from before each change.
func onsets(observance *component, horizon time.Time) (found []onset, err error) {
	to, err := utcOffset(observance.first("TZOFFSETTO").value)
	if err != nil {
		return nil, fmt.Errorf("TZOFFSETTO: %w", err)
	}
	from, err := utcOffset(observance.first("TZOFFSETFROM").value)
	if err != nil {
		from = to // this misplaces the change by an hour, which is better than losing the zone
	}
	start, _, err := wallClock(observance.first("DTSTART").value)
	if err != nil {
		return nil, fmt.Errorf("DTSTART: %w", err)
	}
	if start.Year() < 1900 {
		// Outlook's rules start in 1601, which is too long ago for the library.
		start = start.AddDate(1970-start.Year(), 0, 0)
	}

	walls := []time.Time{start}
	for _, rule := range observance.all("RRULE") {
		more, _, err := recur(rule.value, start, calendar.FixedZone(from), horizon)
		if err != nil {
			return nil, err
		}
		walls = append(walls, more...)
	}
	for _, p := range observance.all("RDATE") {
		for _, value := range p.values() {
			value, _, _ = strings.Cut(value, "/")
			wall, dateOnly, err := wallClock(value)
			switch {
			case err != nil:
				return nil, fmt.Errorf("RDATE: %w", err)
			case dateOnly:
				wall = atTimeOf(wall, start)
			case isUTC(value):
				wall = calendar.FixedZone(from).Wall(wall.Unix())
			}
			walls = append(walls, wall)
		}
	}
	for _, wall := range walls {
		found = append(found, onset{wall.Unix() - from, from, to})
	}
	return found, nil
}

// utcOffset reads an offset such as +0100, in seconds.
func utcOffset(text string) (int64, error) {
	for _, layout := range []string{"-0700", "-070000", "-07:00", "-07"} {
		if t, err := time.Parse(layout, text); err == nil {
			_, offset := t.Zone()
			return int64(offset), nil
		}
	}
	return 0, fmt.Errorf("%.40q is not an offset such as +0100", text)
}
