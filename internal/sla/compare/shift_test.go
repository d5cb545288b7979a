package compare

import (
	"fmt"
	"testing"
	"time"

	"github.com/availd/availd/internal/model/timeline"
)

func TestShifts(t *testing.T) {
	var zones []*time.Location
	for _, name := range []string{"UTC", "Europe/London", "Europe/Paris", "Asia/Kolkata"} {
		zone, err := time.LoadLocation(name)
		if err != nil {
			t.Fatal(err)
		}
		zones = append(zones, zone)
	}
	// Europe's clocks change on 29 March 2026.
	for _, c := range []struct {
		name string
		days []int
		late []int64
		want string
	}{
		{"none", []int{2, 9}, []int64{0, 0}, ""},
		{"an hour", []int{2, 9}, []int64{3600, 3620}, "[3600] Europe/Paris"},
		{"half hours", []int{2, 9}, []int64{19800, 19800}, "[19800] Asia/Kolkata"},
		{"no known zone", []int{2, 9}, []int64{-10800, -10800}, "[-10800]"},
		{"a clock change", []int{2, 9, 30}, []int64{3600, 3600, 7200}, "[3600 7200] Europe/Paris"},
		{"only after a clock change", []int{2, 9, 16, 30, 31}, []int64{0, 0, 0, 3600, 3600}, "[0 3600] Europe/London"},
		{"one coincidence", []int{2}, []int64{3600}, ""},
		{"one coincidence after a clock change", []int{2, 9, 30}, []int64{0, 0, 3600}, ""},
		{"most agree as they are", []int{2, 4, 6, 8, 10}, []int64{0, 0, 3600, 3600, 0}, ""},
		{"most fit nothing", []int{2, 4, 6, 8, 10}, []int64{3600, 3600, 900, 2500, 4700}, ""},
		{"different hours", []int{2, 9}, []int64{3600, 10800}, ""},
		{"no whole half hour", []int{2, 9}, []int64{2400, 2400}, ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			var ours, theirs []timeline.Range
			for i, day := range c.days {
				start := time.Date(2026, 3, day, 12, 0, 0, 0, time.UTC).Unix()
				ours = append(ours, timeline.Range{From: start, To: start + 600})
				theirs = append(theirs, timeline.Range{From: start + c.late[i], To: start + c.late[i] + 600})
			}
			// An incident that strikes several circuits is still one coincidence.
			first := listOf(map[string][]timeline.Range{"a": ours, "b": ours})
			second := listOf(map[string][]timeline.Range{"a": theirs, "b": theirs})
			got := describeShift(compared(t, first, second, Options{Tolerance: 60, Zones: zones}).Shift)
			if got != c.want {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

func describeShift(s *Shift) string {
	if s == nil {
		return ""
	}
	var seconds []int64
	for _, step := range s.Steps {
		seconds = append(seconds, step.Seconds)
	}
	if s.Zone == nil {
		return fmt.Sprint(seconds)
	}
	return fmt.Sprint(seconds, " ", s.Zone)
}
