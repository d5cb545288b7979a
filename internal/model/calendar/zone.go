package calendar

import "time"

// A Zone gives the offset from UTC, in seconds, that is in use at a Unix second. Unlike a
// time.Location it can follow rules that a file defines, and it tells where clocks skip or repeat a time.
//
// Its methods hold a wall-clock time in a time.Time as if it were UTC.
type Zone func(second int64) (offset int64)

// FixedZone returns a zone whose clocks never change.
func FixedZone(offset int64) Zone {
	return func(int64) int64 { return offset }
}

// ZoneOf returns the zone that follows the rules of a location.
func ZoneOf(location *time.Location) Zone {
	return func(second int64) int64 {
		_, offset := time.Unix(second, 0).In(location).Zone()
		return int64(offset)
	}
}

// Instants returns the Unix seconds at which the zone's clocks show a time, earliest first.
// There is none if the clocks skip that time, and there are two if they repeat it.
func (z Zone) Instants(wall time.Time) []int64 {
	// Clocks do not change twice in two days, so only these two offsets can apply.
	local := wall.Unix()
	before, after := z(local-day), z(local+day)

	var instants []int64
	if z(local-before) == before {
		instants = append(instants, local-before)
	}
	if after != before && z(local-after) == after {
		instants = append(instants, local-after)
	}
	return instants
}

// Instant returns one Unix second for any wall-clock time. A time that is skipped
// or repeated has the offset from before the change (RFC 5545 §3.3.5).
func (z Zone) Instant(wall time.Time) int64 {
	if instants := z.Instants(wall); len(instants) > 0 {
		return instants[0]
	}
	return wall.Unix() - z(wall.Unix()-day)
}

// Wall returns what the zone's clocks show at a Unix second.
func (z Zone) Wall(second int64) time.Time {
	return time.Unix(second+z(second), 0).UTC()
}
