package table

import (
	"fmt"
	"regexp"
	"time"

	"github.com/availd/availd/internal/model/calendar"
)

var zoneOffset = regexp.MustCompile(`([-+])(\d\d?):?(\d\d)?$`)

// instant returns the instant of a wall-clock time, which is held as if it were UTC.
// zone is what the cell says of its zone: an offset, an abbreviation, or nothing.
func (row *Row) instant(wall time.Time, zone string) (time.Time, error) {
	if offset, ok := fixedOffset(zone); ok {
		return wall.Add(-offset), nil
	}

	r, local := row.reader, row.reader.conventions.Zone
	candidates := instantsIn(local, wall, zone)
	if len(candidates) == 2 {
		return r.chooseRepeated(wall, candidates[0], candidates[1])
	}
	r.times.lastRepeated, r.times.inSecondPass = time.Time{}, false
	switch {
	case len(candidates) == 1:
		return candidates[0], nil
	case zone != "":
		return wall, row.Errorf("the zone %s is not that of %s then: name the file's with --timezone", zone, local)
	default:
		return wall, row.Errorf("%s does not occur in %s, whose clocks skip it: name the file's zone with --timezone", wall.Format(time.DateTime), local)
	}
}

// fixedOffset reads a zone that means the same wherever the file is from, such as UTC or +01:00.
func fixedOffset(zone string) (offset time.Duration, ok bool) {
	m := zoneOffset.FindStringSubmatch(zone)
	if m == nil {
		return 0, zone == "Z" || zone == "UTC" || zone == "GMT"
	}
	offset = time.Duration(atoi(m[2]))*time.Hour + time.Duration(atoi(m[3]))*time.Minute
	if m[1] == "-" {
		offset = -offset
	}
	return offset, true
}

// instantsIn returns the instants at which the clocks of a location show a time.
// An abbreviation such as CEST, if there is one, must be the location's at that instant.
func instantsIn(location *time.Location, wall time.Time, abbreviation string) (instants []time.Time) {
	for _, second := range calendar.ZoneOf(location).Instants(wall) {
		t := time.Unix(second, int64(wall.Nanosecond()))
		inUse, _ := t.In(location).Zone()
		if abbreviation == "" || abbreviation == inUse {
			instants = append(instants, t.UTC())
		}
	}
	return instants
}

// chooseRepeated chooses between the two instants of a wall-clock time that occurs twice.
func (r *Reader) chooseRepeated(wall, first, second time.Time) (time.Time, error) {
	switch r.conventions.RepeatedHour {
	case "":
		return wall, fmt.Errorf("%s occurs twice in %s: add --repeated-hour first, second or, if the rows follow time through both, in-order",
			wall.Format(time.DateTime), r.conventions.Zone)
	case "first":
		return first, nil
	case "second":
		return second, nil
	}
	// In order, the second pass begins where the clock steps back by more than rows are ever out of order.
	if r.times.lastRepeated.Sub(wall) > time.Minute {
		r.times.inSecondPass = true
	}
	r.times.lastRepeated = wall
	if r.times.inSecondPass {
		return second, nil
	}
	return first, nil
}
