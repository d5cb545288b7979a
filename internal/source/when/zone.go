package when

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/calendar"
)

// zoneMinutes has the offsets of the abbreviations that the zone database and its kin use for only one.
var zoneMinutes = map[string]int{
	"WET": 0, "WEST": 60, "BST": 60, "CET": 60, "MET": 60, "MEZ": 60, "WAT": 60, "CEST": 120, "MEST": 120, "MESZ": 120, "EET": 120, "CAT": 120, "SAST": 120,
	"EEST": 180, "EAT": 180, "IDT": 180, "MSK": 180, "PKT": 300, "WIB": 420, "WITA": 480, "AWST": 480, "HKT": 480, "SGT": 480, "WIT": 540, "JST": 540, "KST": 540,
	"ACST": 570, "AEST": 600, "ACDT": 630, "AEDT": 660, "NZST": 720, "NZDT": 780, "NDT": -150, "NST": -210, "ADT": -180, "BRT": -180, "EDT": -240, "EST": -300,
	"CDT": -300, "MDT": -360, "MST": -420, "PDT": -420, "PST": -480, "AKDT": -480, "AKST": -540, "HDT": -540, "HST": -600,
}

// Abbreviations is a pattern for the names of zones: those above, and the ones that stand for several.
var Abbreviations = strings.Join(slices.Sorted(maps.Keys(zoneMinutes)), "|") + "|UTC|GMT|CST|IST|AST|SST|ChST"

// ErrSkipped ends the Fault of a local time that does not exist.
var ErrSkipped = errors.New("whose clocks skip it: name the file's zone with --timezone")

var zoneOffset = regexp.MustCompile(`([-+])(\d\d?):?(\d\d)?$`)

// instant returns the instant of a wall-clock time, which is held as if it were UTC.
// zone is what the text says of its zone: an offset, an abbreviation, or nothing.
func (r *Reader) instant(wall time.Time, zone string) (time.Time, error) {
	r.lastWall = wall
	if offset, ok := fixedOffset(zone); ok {
		return wall.Add(-offset), nil
	}

	candidates := instantsIn(r.Zone, wall, zone)
	if len(candidates) == 2 {
		return r.chooseRepeated(wall, candidates[0], candidates[1])
	}
	r.lastRepeated, r.inSecondPass = time.Time{}, false
	minutes, isKnown := zoneMinutes[zone]
	switch {
	case len(candidates) == 1:
		return candidates[0], nil
	case isKnown:
		return wall.Add(-time.Duration(minutes) * time.Minute), nil
	case zone != "":
		return wall, fmt.Errorf("%s stands for several zones, and is not that of %s then: name the file's with --timezone", zone, r.Zone)
	default:
		return wall, Fault{fmt.Errorf("%s does not occur in %s, %w", wall.Format(time.DateTime), r.Zone, ErrSkipped)}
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
		if abbreviation == "" || strings.EqualFold(abbreviation, inUse) {
			instants = append(instants, t.UTC())
		}
	}
	return instants
}

// chooseRepeated chooses between the two instants of a wall-clock time that occurs twice.
func (r *Reader) chooseRepeated(wall, first, second time.Time) (time.Time, error) {
	switch r.RepeatedHour {
	case "":
		return wall, fmt.Errorf("%s occurs twice in %s: add --repeated-hour first, second or, if the rows follow time through both, in-order",
			wall.Format(time.DateTime), r.Zone)
	case "first":
		return first, nil
	case "second":
		return second, nil
	}
	// In order, the second pass begins where the clock steps back by more than rows are ever out of order.
	if r.lastRepeated.Sub(wall) > time.Minute {
		r.inSecondPass = true
	}
	r.lastRepeated = wall
	if r.inSecondPass {
		return second, nil
	}
	return first, nil
}
