package changes_test

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/input"
	"github.com/availd/availd/internal/source/sourcetest"
	"github.com/availd/availd/internal/source/when"
)

func lineProtocol(header, name, state string) string {
	return fmt.Sprintf("%s %%LINEPROTO-5-UPDOWN: Line protocol on Interface %s, changed state to %s\n", header, name, state)
}

func other(header string) string { return header + " %SYS-5-CONFIG_I: Configured from console\n" }

// nagios returns lines of a log, each of which is given as "SECOND TEXT" from the start of March 2026.
func nagios(lines ...string) (text string) {
	for _, line := range lines {
		second, rest, _ := strings.Cut(line, " ")
		offset, _ := time.ParseDuration(second + "s")
		text += fmt.Sprintf("[%d] %s\n", 1772323200+int64(offset.Seconds()), rest)
	}
	return text
}

// describe writes a status with ? before it if the time before is unknown.
func describe(r *record.Record, layout string) string {
	doubt := map[record.Before]string{record.UnknownBefore: "?"}[r.Before]
	return fmt.Sprintf("%s %s %s%s", time.Unix(r.Second, 0).UTC().Format(layout), r.Conn, doubt, r.Event)
}

func TestSavedLogs(t *testing.T) {
	const up, down = "depot;UP;HARD;1;ok", "depot;DOWN;HARD;3;lost"
	for name, c := range map[string]struct {
		files []string // has a name, and then its text
		want  string
		note  string
	}{
		"rotated files join up in any order, and vouch only for their devices": {
			files: []string{
				"log", other("Mar  2 03:00:00 r1"),
				"log.1", lineProtocol("Mar  1 10:00:00 r1", "Gi1", "down") + lineProtocol("Mar  1 11:00:00 r2", "Gi1", "up") + other("Mar  1 12:00:00 r3"),
			},
			want: "03-01 10:00:00 r1/Gi1 ?inactive, 03-01 11:00:00 r2/Gi1 ?active, 03-01 12:00:00 r2/Gi1 active, 03-02 03:00:00 r1/Gi1 inactive",
		},
		"a missing file is unobserved": {
			files: []string{"a", lineProtocol("Mar  1 10:00:00 r1", "Gi1", "up"), "b", lineProtocol("Mar  4 10:00:00 r1", "Gi1", "up")},
			want:  "03-01 10:00:00 r1/Gi1 ?active, 03-01 10:00:00 r1/Gi1 active, 03-04 10:00:00 r1/Gi1 ?active, 03-04 10:00:00 r1/Gi1 active",
			note:  "join them with cat",
		},
		"files pass New Year": {
			files: []string{"log", lineProtocol("Jan  1 00:10:00 r1", "Gi1", "up"), "log.1", lineProtocol("Dec 31 23:50:00 r1", "Gi1", "down")},
			want:  "12-31 23:50:00 r1/Gi1 ?inactive, 01-01 00:10:00 r1/Gi1 active, 01-01 00:10:00 r1/Gi1 active",
			note:  "after New Year",
		},
		"two devices without names are not mixed in silence": {
			files: []string{"r1.txt", lineProtocol("Mar  3 10:00:00:", "Gi1", "up"), "r2.txt", lineProtocol("Mar  3 11:00:00:", "Gi1", "up")},
			want:  "03-03 10:00:00 Gi1 ?active, 03-03 10:00:00 Gi1 active, 03-03 11:00:00 Gi1 ?active, 03-03 11:00:00 Gi1 active",
			note:  "--conn HOST",
		},
		"the physical layer does not count beside the protocol, and lines keep their order within a second": {
			files: []string{"a", "Mar  3 10:00:00 r1 %LINK-3-UPDOWN: Interface Gi1, changed state to down\n" +
				lineProtocol("Mar  3 10:00:01.900 r1", "Gi1", "down") + lineProtocol("Mar  3 10:00:01.100 r1", "Gi1", "up")},
			want: "03-03 10:00:01 r1/Gi1 ?inactive, 03-03 10:00:01 r1/Gi1 active, 03-03 10:00:01 r1/Gi1 active",
		},
		"what a shut interface carries is disabled, under either of its names": {
			files: []string{"a", "Mar  3 10:00:00 r1 %FR-5-DLCICHANGE: Interface Se0 - DLCI 102 state changed to ACTIVE\n" +
				"Mar  3 10:01:00 r1 %LINK-5-CHANGED: Interface Serial0, changed state to administratively down\n" +
				"Mar  3 10:01:01 r1 %FR-5-DLCICHANGE: Interface Se0 - DLCI 102 state changed to DELETED\n" +
				lineProtocol("Mar  3 10:01:01 r1", "Serial0", "down")},
			want: "03-03 10:00:00 r1/Se0/102 ?active, 03-03 10:01:00 r1/Serial0 ?disabled, 03-03 10:01:00 r1/Se0/102 disabled, " +
				"03-03 10:01:01 r1/Se0/102 disabled, 03-03 10:01:01 r1/Serial0 disabled",
			note: "in full and in short",
		},
		"an up that follows an up shows that a message was lost": {
			files: []string{"a", lineProtocol("Mar  3 10:00:00 r1", "Gi1", "up") + lineProtocol("Mar  3 11:00:00 r1", "Gi1", "up")},
			want:  "03-03 10:00:00 r1/Gi1 ?active, 03-03 11:00:00 r1/Gi1 active",
			note:  "line 2",
		},
		"a log may have its newest line first": {
			files: []string{"a", other("Mar  3 10:09:00 r1") + lineProtocol("Mar  3 10:00:00 r1", "Gi1", "up") + lineProtocol("Mar  3 10:00:00 r1", "Gi1", "down")},
			want:  "03-03 10:00:00 r1/Gi1 ?inactive, 03-03 10:00:00 r1/Gi1 active, 03-03 10:09:00 r1/Gi1 active",
		},
		"a change before the clock was set counts from then": {
			files: []string{"a", lineProtocol("*Mar  1 00:00:10:", "Gi1", "up") + "Compiled Tue 20-Mar-12 18:57 by someone\nWed Jun  3 12:00:00.120 UTC\n" +
				other("\x1b[31mJun\u00a0 3 10:00:00:") + other("Jun  3 11:00:00:")},
			want: "06-03 10:00:00 Gi1 ?active, 06-03 11:00:00 Gi1 active",
			note: "a clock that was not set",
		},
		"a restart without a clock is unobserved": {
			files: []string{"a", lineProtocol("Jun  3 10:00:00:", "Gi1", "up") + other("Jun  3 10:30:00:") + lineProtocol("*Mar  1 00:00:10:", "Gi1", "up") + other("Jun  3 11:00:00:")},
			want:  "06-03 10:00:00 Gi1 ?active, 06-03 10:30:00 Gi1 unknown, 06-03 11:00:00 Gi1 active, 06-03 11:00:00 Gi1 active",
			note:  "a clock that was not set",
		},
		"a stopped monitor sees nothing, and then goes on from where it was": {
			files: []string{"a", nagios("0 HOST ALERT: "+down, "10 Caught SIGTERM, shutting down...", "11 Successfully shutdown... (PID=1)",
				"30 Nagios 4.4.6 starting... (PID=2)", "40 HOST ALERT: depot;UP;SOFT;1;ok", "50 HOST ALERT: depot;DOWN;SOFT;1;lost")},
			want: "03-01 00:00:00 depot ?inactive, 03-01 00:00:10 depot unknown, 03-01 00:00:30 depot inactive, 03-01 00:00:40 depot active, 03-01 00:00:50 depot active",
		},
		"a crash is unobserved from the line before, also in another file": {
			files: []string{
				"b", nagios("500 Naemon 1.4.1 starting... (PID=2)", "500 INITIAL HOST STATE: "+up, "600 LOG VERSION: 2.0", "900 Icinga 1.14.2 starting... (PID=3)"),
				"a", nagios("0 CURRENT HOST STATE: "+up, "60 Auto-save of retention data completed successfully."),
			},
			want: "03-01 00:00:00 depot ?active, 03-01 00:01:01 depot unknown, 03-01 00:08:20 depot active, 03-01 00:10:01 depot unknown, " +
				"03-01 00:15:00 depot active, 03-01 00:15:00 depot active",
		},
		"the daily states of archives are no news": {
			files: []string{"c", nagios("172800 CURRENT HOST STATE: " + up), "a", nagios("0 CURRENT HOST STATE: " + up), "b", nagios("86400 CURRENT HOST STATE: " + up)},
			want:  "03-01 00:00:00 depot ?active, 03-03 00:00:00 depot active",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			var paths, got, notes []string
			for file := range slices.Chunk(c.files, 2) {
				paths = append(paths, file[0])
				if err := os.WriteFile(file[0], []byte(file[1]), 0o600); err != nil {
					t.Fatal(err)
				}
			}
			in, err := input.Open(paths, nil, format.Options{Conventions: when.Conventions{Zone: time.UTC, Year: 2026}}, nil)
			if err != nil {
				t.Fatal(err)
			}
			in.OnNote(func(_, note string) { notes = append(notes, note) })
			err = in.Run(t.Context(), sourcetest.SinkFunc(func(r *record.Record, _ source.Place, fault error) error {
				if r.Event != record.EventHeartbeat {
					got = append(got, describe(r, "01-02 15:04:05"))
				}
				return fault
			}))
			if err != nil || strings.Join(got, ", ") != c.want {
				t.Errorf("error %v\n got %s\nwant %s", err, strings.Join(got, ", "), c.want)
			}
			if !strings.Contains(strings.Join(notes, "\n"), c.note) || c.note == "" && len(notes) > 0 {
				t.Errorf("the notes are %q, want %q", notes, c.note)
			}
		})
	}
}

// A pipe is a live run on a clock that starts at midnight.
type pipe struct {
	*io.PipeWriter
	ahead time.Duration // is how far the run's clock has jumped

	mu       sync.Mutex
	statuses []string
	vouched  int64 // counts the seconds of the heartbeats
}

func follow(t *testing.T) *pipe {
	reader, writer := io.Pipe()
	p := &pipe{PipeWriter: writer}
	in, err := input.Open([]string{"-"}, reader, format.Options{Now: p.now, Conventions: when.Conventions{Zone: time.UTC}}, nil)
	if err != nil {
		t.Fatal(err)
	}
	go func() {
		err := in.Run(t.Context(), sourcetest.SinkFunc(func(r *record.Record, at source.Place, fault error) error {
			p.mu.Lock()
			defer p.mu.Unlock()
			if r.Event == record.EventHeartbeat {
				p.vouched += r.Seconds
			} else {
				p.statuses = append(p.statuses, describe(r, "15:04:05"))
			}
			return sourcetest.CheckCall(r, at, fault)
		}))
		if err != nil {
			t.Error(err)
		}
	}()
	return p
}

func (p *pipe) now() time.Time {
	p.mu.Lock()
	defer p.mu.Unlock()
	return time.Now().Add(p.ahead)
}

// write gives the run a text, and then lets some seconds pass.
func (p *pipe) write(text string, seconds time.Duration) {
	_, _ = io.WriteString(p, text) // A run that has ended has said why.
	time.Sleep(seconds*time.Second + time.Millisecond)
}

func (p *pipe) expect(t *testing.T, vouched int64, statuses ...string) {
	t.Helper()
	_ = p.Close()
	synctest.Wait()
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.vouched != vouched || !slices.Equal(p.statuses, statuses) {
		t.Errorf("got %d seconds and %q\nwant %d and %q", p.vouched, p.statuses, vouched, statuses)
	}
}

func TestAFollowedLogIsObservedFromTheStartOfTheRun(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		time.Sleep(time.Hour)
		p := follow(t)
		p.write(lineProtocol("Jan  1 00:10:00 r1", "Gi1", "down")+lineProtocol("Jan  1 00:20:00 r1", "Gi1", "up"), 30)
		p.write(lineProtocol("Jan  1 01:00:29 r1", "Gi1", "down"), 30)
		p.write(lineProtocol("Jan  1 03:01:00 r1", "Gi1", "up"), 30) // Its clock is two hours fast.
		p.expect(t, 90, "00:59:58 r1/Gi1 ?active", "01:00:29 r1/Gi1 inactive", "01:01:00 r1/Gi1 active")
	})
}

func TestARunThatStoodStillDoesNotVouchForThatTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		time.Sleep(time.Hour)
		p := follow(t)
		p.write(lineProtocol("Jan  1 01:00:00 r1", "Gi1", "up"), 30)
		p.mu.Lock()
		p.ahead = time.Hour
		p.mu.Unlock()
		p.write(lineProtocol("Jan  1 01:30:00 r1", "Gi1", "down"), 30)
		p.expect(t, 60, "01:00:00 r1/Gi1 ?active", "02:00:28 r1/Gi1 ?inactive")
	})
}

func TestAPipeThatEndsIsASavedLog(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		time.Sleep(366 * 24 * time.Hour) // The clock starts in 2000, and a time before that is from one that was not set.
		p := follow(t)
		p.write(lineProtocol("Nov  1 00:10:00 r1", "Gi1", "down"), 5)
		p.write(other("Nov  1 00:20:00 r1"), 5)
		p.expect(t, 1, "00:10:00 r1/Gi1 ?inactive", "00:20:00 r1/Gi1 inactive")
	})
}

// FuzzSavedLogs requires valid records in order of time, which a daemon needs.
func FuzzSavedLogs(f *testing.F) {
	f.Add(lineProtocol("*Mar  1 00:00:10:", "Gi1.1", "up") + lineProtocol("<1>7: r1: Dec 31 23:00:00:", "Gi1", "administratively down") + other("Jan  1 00:00:00 r1"))
	f.Add(nagios("0 HOST ALERT: a;UP;HARD;1", "5 Caught SIGTERM, shutting down...", "9 Nagios 4 starting...", "7 Nagios 4.4 starting..."))
	f.Fuzz(func(t *testing.T, text string) {
		for _, name := range []string{"syslog", "nagios"} {
			in, err := input.Open([]string{"-"}, strings.NewReader(text), format.Options{Format: name, Conventions: when.Conventions{Zone: time.UTC, Year: 2026}}, nil)
			if err != nil {
				t.Fatal(err)
			}
			var last int64
			_ = in.Run(t.Context(), sourcetest.SinkFunc(func(r *record.Record, at source.Place, fault error) error { // A text may well be refused.
				err := sourcetest.CheckCall(r, at, fault)
				if err != nil || fault == nil && r.Second < last {
					t.Errorf("%s gives %s after %d: %v", name, sourcetest.JSON(r), last, err)
				}
				last = max(last, r.Second)
				return nil
			}))
		}
	})
}
