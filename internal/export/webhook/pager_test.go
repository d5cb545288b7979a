package webhook

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/ingest/events"
	"github.com/availd/availd/internal/ingest/ingesttest"
	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
)

func newSetting() Setting {
	fallback := profile.NewOpen(profile.DefaultName)
	rules := []profile.Rule{{Match: []profile.Glob{"wan*"}, Profile: fallback, Group: "emea", Labels: map[string]string{"site": "lyon"}}}
	return Setting{Policy: profile.NewPolicy(rules, fallback, profile.DefaultLimits()), Contract: new(contract.Contract), PageURL: "http://page"}
}

// event returns an event that was declared ten seconds after the change, and reached the log at the given stamp.
func event(id events.ID, conn, state string, began, at int64) events.Event {
	format := func(second int64) string { return time.Unix(second, 0).UTC().Format(time.RFC3339) }
	data := fmt.Appendf(nil, `{"conn":%q,"state":%q,"at":%q,"declared_at":%q,"cause":"frame_loss"}`, conn, state, format(at), format(at+10))
	return events.Event{ID: id, Data: data, Began: began}
}

const epoch = 1772323200

// A story plays events to a pager, on a clock of its own. Its times are seconds after epoch.
type story struct {
	*testing.T
	pager   *pager
	target  *target
	now     time.Time
	seq     uint64
	stopped time.Duration // for how long the events have lain in the log
	views   map[string]*history.Connection
	said    []string

	uplinkDown timeline.Mask
}

func newStory(t *testing.T) *story {
	return &story{T: t, pager: newPager(), target: newTarget(&Hook{}, newSetting()), now: time.Unix(epoch, 0), views: map[string]*history.Connection{}}
}

func (s *story) maintenance(from, to int64) {
	window := contract.Maintenance{Match: []profile.Glob{"*"}, Once: []timeline.Range{{From: epoch + from, To: epoch + to}}}
	s.target.Contract = contract.New(nil, []contract.Maintenance{window}, nil)
}

func (s *story) take(conn, state string, began, at int64) {
	s.seq++
	id := events.ID{Stamp: s.now.Add(-s.stopped).UnixNano(), Seq: s.seq}
	stored := events.Stored{Event: event(id, conn, state, epoch+began, epoch+at), Partition: "main"}
	s.pager.take(stored, s.target, s.now)
	s.pager.take(stored, s.target, s.now) // A repeat must change nothing.
	s.views[conn] = &history.Connection{View: engine.View{Name: conn, Unavailable: state == stateEntry, Since: epoch + began, LastObserved: epoch + at + 10}}
}

func (s *story) down(conn string, at int64)      { s.take(conn, stateEntry, at, at) }
func (s *story) up(conn string, began, at int64) { s.take(conn, stateExit, began, at) }

// until lets time pass, and notes each message with the second at which it was made.
func (s *story) until(second int64) {
	for ; s.now.Unix() < epoch+second; s.now = s.now.Add(time.Second / 4) {
		for _, name := range s.pager.settleable(s.now) {
			s.pager.settle(name, s.uplinkDown.Ranges, s.target, s.now)
		}
		for _, name := range s.pager.releasable(s.target, s.now) {
			s.pager.release(s.views[name], s.uplinkDown.Ranges, s.target, s.now)
		}
		s.pager.flush(s.target, s.now)
		for _, m := range s.pager.Outbox {
			what := map[string]string{
				stateEntry:   m.Conn + " down",
				stateExit:    fmt.Sprintf("%s up after %d", m.Conn, m.Seconds),
				stateSummary: fmt.Sprintf("%d down, %d up, %d still", m.Unavailable, m.Available, m.StillUnavailable),
			}
			s.said = append(s.said, fmt.Sprintf("%d: %s", s.now.Unix()-epoch, what[m.State]))
		}
		s.pager.Outbox = nil
	}
}

// restart passes the pager through its bookmark.
func (s *story) restart() {
	data, err := pack(s.pager)
	ingesttest.Check(s.T, err)
	s.pager, err = unpack(data)
	ingesttest.Check(s.T, err)
}

func TestWhatAWebhookIsTold(t *testing.T) {
	const day = 24 * 3600
	for _, c := range []struct {
		name string
		play func(*story)
		want string
	}{
		{"a lone outage", func(s *story) {
			s.down("a", -10)
			s.until(30)
			s.up("a", -10, 20)
		}, "1: a down; 31: a up after 30"},
		{"only what matches", func(s *story) {
			s.target = newTarget(&Hook{Match: []profile.Glob{"b*"}}, newSetting())
			s.down("a", -30)
			s.up("a", -30, -10)
			s.down("b", -10)
		}, "1: b down"},
		{"an outage within maintenance", func(s *story) {
			s.maintenance(-20, 100)
			s.down("a", -10)
			s.until(50)
			s.up("a", -10, 40)
		}, ""},
		{"a recovery just before the window's end", func(s *story) {
			s.maintenance(-20, 100)
			s.down("a", -10)
			s.until(113)
			s.up("a", -10, 99)
		}, ""},
		{"an outage that outlasts its window, and a restart", func(s *story) {
			s.maintenance(-20, 1000)
			s.down("a", -10)
			s.restart()
			s.until(1100)
			s.up("a", -10, 1090)
		}, "1016: a down; 1101: a up after 1100"},
		{"a connection that is retired in its window", func(s *story) {
			s.maintenance(-20, 100)
			s.down("a", -10)
			s.views["a"].Retired = true
		}, ""},
		{"maintenance that is entered after the page", func(s *story) {
			s.down("a", -10)
			s.until(30)
			s.maintenance(-100, 100)
			s.restart()
			s.up("a", -10, 20)
		}, "1: a down; 31: a up after 30"},
		{"history, even if it ends in an outage", func(s *story) {
			s.down("a", -2*day)
			s.up("a", -2*day, -2*day+60)
			s.down("a", -day)
		}, ""},
		{"history that runs into the present", func(s *story) {
			s.down("a", -day)
			s.until(20)
			s.views["a"].LastObserved = epoch + 18
		}, "21: a down"},
		{"an outage from a spool", func(s *story) {
			s.down("a", -3600)
			s.up("a", -3600, -15)
		}, "1: a up after 3585"},
		{"a daemon that was down", func(s *story) {
			s.stopped = day * time.Second
			s.down("a", -day-10)
		}, "1: a down"},
		{"a daemon that was down through a window", func(s *story) {
			s.stopped = day * time.Second
			s.maintenance(-day-100, -day+100)
			s.down("a", -day-40)
			s.up("a", -day-40, -day-10)
		}, ""},
		{"a storm over several seconds, and its end", func(s *story) {
			for i := range int64(24) {
				s.until(i / 3)
				s.down(fmt.Sprint(i), -10)
			}
			for i := range int64(24) {
				s.until(60 + i/8)
				s.up(fmt.Sprint(i), -10, 50)
			}
			s.until(80)
			s.down("a", 70)
		}, "12: 24 down, 0 up, 24 still; 67: 0 down, 24 up, 0 still; 81: a down"},
		{"a storm that does not pause", func(s *story) {
			for i := range int64(70) {
				s.until(i * 2 / 3)
				s.down(fmt.Sprint(i), -10)
			}
		}, "30: 47 down, 0 up, 47 still; 51: 23 down, 0 up, 70 still"},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newStory(t)
			c.play(s)
			s.until(2000)
			if got := strings.Join(s.said, "; "); got != c.want {
				t.Errorf("got  %s\nwant %s", got, c.want)
			}
		})
	}
}

func TestWhatWaitsForADeadReceiverIsBoundedAndCounted(t *testing.T) {
	s := newStory(t)
	for i := range int64(1000) {
		s.down(fmt.Sprint(i), 60*i-10)
		s.now = s.now.Add(time.Minute)
		s.pager.flush(s.target, s.now)
	}
	if len(s.pager.Outbox) != maxOutbox || len(s.pager.Batch.Changes) != stormSize || s.pager.Batch.len() != 1000-maxOutbox {
		t.Errorf("%d messages wait, and %+v", len(s.pager.Outbox), s.pager.Batch.Summary)
	}
}

func TestAnOutageEndsWhenItsConnectionIsRetiredAndBeginsAgainIfThatComesBack(t *testing.T) {
	s := newStory(t)
	s.down("a", -10)
	s.until(5)
	s.views["a"].Retired, s.views["a"].LastObserved = true, epoch+4
	s.pager.closeIfRetired(s.views["a"], s.now)
	if text := s.pager.Batch.Changes[0].Text(); !strings.HasPrefix(text, "a was retired at 2026-03-01 00:00:04 UTC") || len(s.pager.Told) > 0 {
		t.Errorf("got %q, and still %v", text, s.pager.Told)
	}
	s.until(20)
	s.views["a"].Retired = false
	s.until(30)
	if got, want := strings.Join(s.said, "; "), "1: a down; 6: a up after 14; 21: a down"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
