package calendar

import (
	"strings"
	"testing"
	"time"
)

func TestTheInstantsOfAWallClockTime(t *testing.T) {
	utc := func(second int64) string { return time.Unix(second, 0).UTC().Format("15:04") }
	for _, c := range []struct{ zone, wall, instants, instant string }{
		{"Europe/Paris", "2026-03-29 01:59", "00:59", "00:59"},
		{"Europe/Paris", "2026-03-29 02:30", "", "01:30"},
		{"Europe/Paris", "2026-03-29 03:00", "01:00", "01:00"},
		{"Europe/Paris", "2026-10-25 02:00", "00:00 01:00", "00:00"},
		{"Europe/Paris", "2026-10-25 03:00", "02:00", "02:00"},
		{"Australia/Lord_Howe", "2026-04-05 01:45", "14:45 15:15", "14:45"}, // its clocks go back half an hour
		{"Pacific/Apia", "2011-12-30 12:00", "", "22:00"},                   // it skipped the whole day
	} {
		location, err := time.LoadLocation(c.zone)
		if err != nil {
			t.Fatal(err)
		}
		wall, err := time.Parse("2006-01-02 15:04", c.wall)
		if err != nil {
			t.Fatal(err)
		}
		zone := ZoneOf(location)
		var instants []string
		for _, second := range zone.Instants(wall) {
			instants = append(instants, utc(second))
			if got := zone.Wall(second); !got.Equal(wall) {
				t.Errorf("%s in %s comes back as %v", c.wall, c.zone, got)
			}
		}
		if got := strings.Join(instants, " "); got != c.instants {
			t.Errorf("%s in %s is at %q UTC, want %q", c.wall, c.zone, got, c.instants)
		}
		if got := utc(zone.Instant(wall)); got != c.instant {
			t.Errorf("%s in %s is taken for %s UTC, want %s", c.wall, c.zone, got, c.instant)
		}
	}
}
