package calendar

import (
	"fmt"
	"slices"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/availd/availd/internal/model/timeline"
)

func zone(t *testing.T, name string) *time.Location {
	z, err := time.LoadLocation(name)
	if err != nil {
		t.Fatal(err)
	}
	return z
}

func TestDaysOnWhichClocksChange(t *testing.T) {
	for _, c := range []struct {
		zone, date, start string
		length            time.Duration
		hours             int
	}{
		{"Europe/Paris", "2026-03-29", "2026-03-28T23:00:00Z", 23 * time.Hour, 23},
		{"Europe/Paris", "2026-10-25", "2026-10-24T22:00:00Z", 25 * time.Hour, 25},
		{"America/St_Johns", "2026-03-08", "2026-03-08T03:30:00Z", 23 * time.Hour, 23},
		{"America/St_Johns", "2026-11-01", "2026-11-01T02:30:00Z", 25 * time.Hour, 25},
		{"Australia/Lord_Howe", "2026-04-05", "2026-04-04T13:00:00Z", 24*time.Hour + 30*time.Minute, 24},
		{"Australia/Lord_Howe", "2026-10-04", "2026-10-03T13:30:00Z", 23*time.Hour + 30*time.Minute, 24},
		{"America/Havana", "2026-03-08", "2026-03-08T05:00:00Z", 23 * time.Hour, 23}, // no midnight
		{"America/Havana", "2026-11-01", "2026-11-01T04:00:00Z", 25 * time.Hour, 25}, // two
		{"Asia/Kathmandu", "2026-03-01", "2026-02-28T18:15:00Z", 24 * time.Hour, 24},
		{"Europe/Paris", "2040-12-31", "2040-12-30T23:00:00Z", 24 * time.Hour, 24},
	} {
		z := zone(t, c.zone)
		r, err := Named(c.date, 0, z)
		start, _ := ParseTime(c.date, z)
		if err != nil || start != r.From || time.Unix(r.From, 0).UTC().Format(time.RFC3339) != c.start || r.Seconds() != int64(c.length.Seconds()) {
			t.Errorf("%+v: %s for %d s, %v", c, time.Unix(r.From, 0).UTC(), r.Seconds(), err)
		}
		hours, quarters := slices.Collect(Hour.Split(r, z)), slices.Collect(QuarterHour.Split(r, z))
		if len(hours) != c.hours || len(quarters) != int(c.length/(15*time.Minute)) {
			t.Errorf("%+v: %d hours, %d quarters", c, len(hours), len(quarters))
		}
	}
}

var zones = []string{"UTC", "Europe/Paris", "America/St_Johns", "Australia/Lord_Howe", "America/Havana", "Asia/Kathmandu"}

// year2026 starts and ends on a quarter of an hour, as every change of the clocks in it does.
var year2026 = timeline.Range{From: 1767225600 - 3*day, To: 1798761600 + 3*day}

func TestLongPeriodsChangeWithTheirNames(t *testing.T) {
	names := map[Period]func(time.Time) int{
		Day: time.Time.YearDay, Year: time.Time.Year,
		Week:    func(t time.Time) int { _, week := t.ISOWeek(); return week },
		Month:   func(t time.Time) int { return int(t.Month()) },
		Quarter: func(t time.Time) int { return int(t.Month()-1) / 3 },
	}
	for _, name := range zones {
		z := zone(t, name)
		for p, nameOf := range names {
			want := []timeline.Range{year2026}
			for at := year2026.From + 900; at < year2026.To; at += 900 {
				if nameOf(time.Unix(at, 0).In(z)) != nameOf(time.Unix(at-1, 0).In(z)) {
					want[len(want)-1].To = at
					want = append(want, timeline.Range{From: at, To: year2026.To})
				}
			}
			if got := slices.Collect(p.Split(year2026, z)); !slices.Equal(got, want) {
				t.Errorf("%s in %s:\n got %v\nwant %v", p, name, got, want)
			}
			for _, r := range want[1 : len(want)-1] {
				if p.Holding(r.From, z) != r || p.Holding(r.To-1, z) != r {
					t.Errorf("%s in %s: %v is not the period of its own ends", p, name, r)
				}
			}
		}
	}
}

func TestAWindowHoldsEachSecondWhoseWallClockFallsInIt(t *testing.T) {
	for text, holds := range map[string]func(day time.Weekday, clock string) bool{
		"Sun 01:30-02:15":          func(d time.Weekday, c string) bool { return d == 0 && c >= "01:30" && c < "02:15" },
		"Fri-Mon, wed 00:00-24:00": func(d time.Weekday, _ string) bool { return d != 2 && d != 4 },
		"Saturday-Sunday 22:00-2:45": func(d time.Weekday, c string) bool {
			return (d == 6 || d == 0) && c >= "22:00" || (d == 0 || d == 1) && c < "02:45"
		},
	} {
		windows, err := ParseWindows(text)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range zones {
			w := Weekly{zone(t, name), windows}
			mask := timeline.NewMask(w.Ranges(year2026))
			for at := year2026.From; at < year2026.To; at += 900 {
				local := time.Unix(at, 0).In(w.Zone)
				if got := mask.Within(timeline.Range{From: at, To: at + 900}); got != map[bool]int64{true: 900}[holds(local.Weekday(), local.Format("15:04"))] {
					t.Fatalf("%s in %s holds %d s from %s", text, name, got, local)
				}
			}
		}
	}
}

func TestNamedRanges(t *testing.T) {
	paris := zone(t, "Europe/Paris")
	now := time.Date(2026, 1, 1, 0, 20, 0, 0, paris).Unix() // a Thursday, and still last year in UTC
	for name, want := range map[string]string{
		"today":        "2026-01-01 00:00:00 2026-01-01 00:20:01",
		"yesterday":    "2025-12-31 00:00:00 2026-01-01 00:00:00",
		"last-15m":     "2026-01-01 00:00:00 2026-01-01 00:15:00",
		"this-week":    "2025-12-29 00:00:00 2026-01-01 00:20:01",
		"last-month":   "2025-12-01 00:00:00 2026-01-01 00:00:00",
		"last-quarter": "2025-10-01 00:00:00 2026-01-01 00:00:00",
		"2024-02":      "2024-02-01 00:00:00 2024-03-01 00:00:00",
		"2024":         "2024-01-01 00:00:00 2025-01-01 00:00:00",
	} {
		r, err := Named(name, now, paris)
		if got := fmt.Sprint(time.Unix(r.From, 0).In(paris).Format(time.DateTime), " ", time.Unix(r.To, 0).In(paris).Format(time.DateTime)); got != want || err != nil {
			t.Errorf("%s: got %s, %v", name, got, err)
		}
	}
}
