package when

import (
	"cmp"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/source/lines"
)

// readLog returns the time of each line in UTC, or its error, with " | " between them.
func readLog(c Conventions, now func() time.Time, log ...string) string {
	c.Zone = cmp.Or(c.Zone, time.UTC)
	in := lines.NewReader(strings.NewReader(strings.Join(log, "\n")))
	defer in.Close()
	r := ForLog(in, c, now)
	var results []string
	for line, err := in.Next(); err == nil; line, err = in.Next() {
		_, stamp, _, _ := r.Cut(string(line))
		t, err := r.Read(stamp)
		if err != nil {
			return strings.Join(append(results, err.Error()), " | ")
		}
		results = append(results, t.UTC().Format(time.DateTime))
	}
	return strings.Join(results, " | ")
}

func TestATimeIsFoundInALineAndRead(t *testing.T) {
	for _, stamp := range []string{
		"2026-03-14 13:05:00", "2026-03-14T14:05:00+01:00", "2026-03-14T13:05:00+0000", "2026-03-14 13:05:00,123", "2026-03-14 13:05:00.123456",
		"2026-03-14 13:05", "2026-03-14,13:05:00", "2026-03-14\t13:05:00", `2026-03-14","13:05:00`, "2026-03-14 - 13:05:00", "2026-3-14 13:05:00",
		"2026-03-14_13-05-00", "2026-03-14-13:05:00", "2026.03.14 13.05.00", "20260314-130500", "20260314T130500Z", "20260314 13:05:00", "2026/03/14 13:05:00",
		"2026-03-14 14:05:00 +0100 CET", "2026-03-14 08:05:00 EST", "2026-03-14 10:05:00-03",
		"Sat Mar 14 13:05:00 UTC 2026", "Sat Mar 14 13:05:00 2026", "Sat Mar 14 01:05:00 PM UTC 2026", "Sat Mar 14 10:05:00 -03 2026",
		"Sat 14 Mar 14:05:00 CET 2026", "Sat 14 Mar 2026 06:05:00 AM PDT", "Sat, 14 Mar 2026 13:05:00 +0000", "14. Mär 14:05:00 CET 2026", "14 mars 2026 13:05:00",
		"Saturday, March 14, 2026 1:05:00 PM", "March 14th, 2026 at 1:05 pm", "2026 Mar 14 13:05:00", "14-Mar-26 13:05", "14/Mar/2026:13:05:00 +0000",
		"Sat 03/14/2026 13:05:00.12", "14.03.2026 13:05:00,12", "3/14/26 1:05:00\u202fPM", "13:05:00 14/03/2026", "mar/14/2026 13:05:00",
	} {
		for _, around := range [][2]string{{"", ""}, {"", " OK"}, {"[", "] DOWN"}, {"<189>7: r1: *", ": 64 bytes"}, {"", " - 64 bytes"}, {"LOST ", ",up"}} {
			line := around[0] + stamp + around[1]
			before, got, after, _ := Cut(line)
			if before != around[0] || got != stamp || after != around[1] {
				t.Errorf("%s is cut into %q, %q and %q", line, before, got, after)
			}
		}
		if got := readLog(Conventions{}, nil, stamp); got != "2026-03-14 13:05:00" {
			t.Errorf("%s is read as %s", stamp, got)
		}
	}
}

func TestWhatOnlyLooksLikeATimeIsLeftAlone(t *testing.T) {
	for line, want := range map[string]string{
		"[1773493500.25] 64 bytes":         "1773493500.25",
		"1773493500000,up":                 "1773493500000",
		"13:05:00 up":                      "13:05:00",
		"2026-03-14 13:05:00,1":            "2026-03-14 13:05:00",
		"2026-03-14 13:05:00,0,12.5":       "2026-03-14 13:05:00",
		"2026-03-14 13:05:00,192.0.2.1,up": "2026-03-14 13:05:00",
		"2026-03-14 13:05:00-64 bytes":     "2026-03-14 13:05:00",
		"1 Mar 13 10:00:00 r1":             "Mar 13 10:00:00",
		"seq 1773493500 at 13:05":          "",
		"from 2001:db8::13:05: time=1 ms":  "",
	} {
		if _, got, _, _ := Cut(line); got != want {
			t.Errorf("%s: got %q, want %q", line, got, want)
		}
	}
}

func TestWhatALogLeavesOpen(t *testing.T) {
	paris, err := time.LoadLocation("Europe/Paris")
	if err != nil {
		t.Fatal(err)
	}
	newYear := func() time.Time { return time.Date(2027, 1, 1, 0, 0, 5, 0, time.UTC) }
	for _, c := range []struct {
		Conventions
		now       func() time.Time
		log, want string
	}{
		{Conventions{Year: 2025}, nil, "Dec 31 23:59:59|Jan  1 00:00:01|Dec 31 23:59:58|Aug  1 00:00:00",
			"2025-12-31 23:59:59 | 2026-01-01 00:00:01 | 2025-12-31 23:59:58 | 2026-08-01 00:00:00"},
		{Conventions{}, nil, "Dec 31 23:59:59", "its dates have no year: add that of its first line, as in --year"},
		{Conventions{}, newYear, "Dec 31 23:59:59|Jan  1 00:00:01", "2026-12-31 23:59:59 | 2027-01-01 00:00:01"},
		{Conventions{Start: time.Date(2026, 3, 1, 0, 0, 0, 0, paris), Zone: paris}, nil, "23:59:59|0:00:01|23:59:58|21:00:00",
			"2026-03-01 22:59:59 | 2026-03-01 23:00:01 | 2026-03-01 22:59:58 | 2026-03-02 20:00:00"},
		{Conventions{}, newYear, "23:59:59|00:00:01", "2026-12-31 23:59:59 | 2027-01-01 00:00:01"},
		{Conventions{}, nil, "10:00:00", "its times have no date: add the day on which it begins"},
		{Conventions{}, nil, "03/04/2026 10:00|banner|13/04/2026 10:00", "2026-04-03 10:00:00"},
		{Conventions{}, nil, "Wed 03/04/2026 10:00", "2026-03-04 10:00:00"},
		{Conventions{}, nil, "03/04/2026 10:00", "03/04/2026 may have its day or its month first"},
		{Conventions{Zone: paris}, nil, "2026-10-25 02:59:00|2026-10-25 02:00:00", "2026-10-25 00:59:00 | 2026-10-25 01:00:00"},
	} {
		if got := readLog(c.Conventions, c.now, strings.Split(c.log, "|")...); !strings.HasPrefix(got, c.want) {
			t.Errorf("%s\n got %s\nwant %s", c.log, got, c.want)
		}
	}
}

func TestDurations(t *testing.T) {
	for _, c := range []struct{ text, heading, want string }{
		{"1:05:00", "", "3900"}, {"26:00:01.6", "", "93602"}, {"1.02:00:00", "", "93600"}, {"1:02:00:00", "", "93600"},
		{"1h5m", "", "3900"}, {"1 hr 5 min.", "", "3900"}, {"1 hour and 5 minutes", "", "3900"}, {"1,5 h", "", "5400"}, {"PT1H5M", "", "3900"}, {"P1DT2H", "", "93600"},
		{"1 day, 2:00:00", "", "93600"}, {"0 days 01:05:00", "", "3900"}, {"1d 2h 0m 3s", "", "93603"},
		{"65", "Duration (min)", "3900"}, {"65", "duration_seconds", "65"}, {"65", "DurationSec", "65"}, {"1:05", "Length (h:mm)", "3900"}, {"1:05", "mm:ss", "65"},
		{"65", "Duration", "the duration 65 has no unit"}, {"1:05", "Duration", "1:05 may be hours and minutes"},
		{"soon", "", `"soon" is not`}, {"", "", `"" is not`}, {"-5", "min", `"-5" is not`}, {"1h 5", "min", `"1h 5" is not`}, {"5 months", "", `"5 months" is not`}, {"99999999999d", "", `"99999999999d" is not`},
	} {
		seconds, err := new(Reader).Seconds(c.text, c.heading)
		got := fmt.Sprint(seconds)
		if err != nil {
			got = err.Error()[:min(len(err.Error()), len(c.want))]
		}
		if got != c.want {
			t.Errorf("%q under %q: got %s, want %s", c.text, c.heading, got, c.want)
		}
	}
}

func FuzzCut(f *testing.F) {
	f.Add("Sat Mar 14 13:05:00 UTC 2026 up")
	f.Add("1 day, 2:00:00")
	f.Fuzz(func(t *testing.T, line string) {
		before, stamp, after, _ := Cut(line)
		if before+stamp+after != line {
			t.Errorf("got %q, %q and %q", before, stamp, after)
		}
		r := Reader{Conventions: Conventions{Zone: time.UTC, Year: 2026}}
		_, _ = r.Read(stamp) // Either must only return.
		_, _ = r.Read(line)
		if seconds, _ := r.Seconds(line, "min"); seconds < 0 || seconds > maxDuration {
			t.Errorf("the duration is %d", seconds)
		}
	})
}

func BenchmarkCutAndRead(b *testing.B) {
	for _, layout := range []string{time.DateTime, time.UnixDate, "Mon 02 Jan 2006 03:04:05 PM MST", "<189>7: r1: " + time.StampMilli, "02.01.2006 15:04:05"} {
		b.Run(layout, func(b *testing.B) {
			r, at := Reader{Conventions: Conventions{Zone: time.UTC, Year: 2026}}, time.Unix(1772323200, 0).UTC()
			for b.Loop() {
				at = at.Add(time.Second)
				_, stamp, _, _ := r.Cut(at.Format(layout) + ": 64 bytes from 192.0.2.9: icmp_seq=1 ttl=56 time=50.1 ms")
				if _, err := r.Read(stamp); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
