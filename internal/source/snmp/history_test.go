package snmp

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

const (
	epoch    = 1772323200
	up, down = 1, 2
)

// A world has one port, a history, and a real engine that judges both live and in replay. Its times are seconds from epoch.
type world struct {
	*testing.T
	history history
	live    *engine.Engine
	replay  *engine.Replay[int]
	ticked  int64
	events  []string

	booted  float64 // is when the agent's clock showed 0
	stopped bool    // the agent's clock stands still
	walk    float64 // is how long the walk takes to reach the port
	port    reading
}

func newWorld(t *testing.T) *world {
	policy := profile.NewPolicy(nil, profile.NewOpen(profile.DefaultName), profile.DefaultLimits())
	w := &world{T: t, live: engine.New(policy), replay: engine.NewReplay(policy, func(int, record.Outcome, error) {}), booted: -5000}
	w.port = reading{index: 1, oper: up, event: record.EventActive}
	return w
}

func instant(second float64) time.Time {
	return time.Unix(epoch, 0).Add(time.Duration(second * float64(time.Second)))
}

func (w *world) uptime(second float64) ticks {
	if w.stopped {
		second = 0
	}
	return ticks(int64((second - w.booted) * 100))
}

func (w *world) change(second float64, oper int) {
	w.port.oper, w.port.event, w.port.lastChange = oper, layouts[Interfaces].events[oper], w.uptime(second)
}

func (w *world) survey(second float64) *survey {
	w.port.exchange = exchange{instant(second + w.walk), instant(second + w.walk + 0.02)}
	clock := clockReading{exchange{instant(second), instant(second + 0.02)}, w.uptime(second + 0.01)}
	return &survey{clock: clock, readings: map[string]reading{"a": w.port}}
}

func (w *world) poll(seconds ...float64) {
	for _, second := range seconds {
		w.take(w.survey(second+0.3), second+w.walk+0.4)
	}
}

func (w *world) take(found *survey, now float64) {
	w.tickUntil(int64(now))
	for _, s := range w.history.add(found, instant(now)) {
		r := s.record()
		outcome, err := w.live.Take(&r, instant(now).Unix())
		if outcome != record.Accepted || !w.replay.Add(&r, 0, 0) {
			w.Errorf("%+v is %s, or out of order: %v", s, outcome, err)
		}
	}
}

func (w *world) tickUntil(second int64) {
	for ; w.ticked <= second; w.ticked++ {
		w.live.Tick(time.Unix(epoch+w.ticked, 0))
		for _, t := range w.live.Effects().Transitions {
			w.events = append(w.events, fmt.Sprintf("%s from %d, told at %d", t.State, t.At-epoch, w.ticked))
		}
	}
}

func verdict(e *engine.Engine) string {
	v, _ := e.View("a")
	var parts []string
	for span := range v.Timelines[timeline.Network].Spans(timeline.Range{From: epoch, To: method.NoLimit}) {
		if span.State != timeline.Unobserved {
			parts = append(parts, fmt.Sprintf("%s %d-%d", span.State, span.Start-epoch, span.End-epoch))
		}
	}
	for _, warning := range v.Warnings(timeline.All) {
		parts = append(parts, fmt.Sprintf("%s %d-%d", warning.Code, warning.From-epoch, warning.To-epoch))
	}
	return strings.Join(parts, ", ")
}

// Each story gives the observed spans, and then all the warnings.
var stories = []struct {
	name, want string
	play       func(w *world)
}{
	{"ordinary polls", "available 0-271", func(w *world) { w.poll(0, 30, 60, 90, 120, 150, 180, 210, 240, 270) }},
	{"slow polls after quick ones", "available 0-901", func(w *world) { w.poll(0, 3, 6, 9, 12, 15, 18, 21, 24, 300, 600, 900) }},
	{"an outage", "available 0-47, unavailable 47-412, available 412-601", func(w *world) {
		w.poll(0)
		w.change(47.9, down)
		w.poll(300)
		w.change(412.1, up)
		w.poll(600)
	}},
	{"a slow walk, and a change during it", "available 20-41, unavailable 41-51", func(w *world) {
		w.walk = 20
		w.poll(0)
		w.change(41.5, down)
		w.poll(30)
	}},
	{"a change in the second of a poll", "available 0-31, unavailable 31-61", func(w *world) {
		w.poll(0, 30)
		w.change(30.8, down)
		w.poll(60)
	}},
	{"a change that the agent's cache hid from a poll", "available 0-31, unavailable 31-61", func(w *world) {
		w.poll(0, 30)
		w.change(28, down)
		w.poll(60)
	}},
	{"a flap", "available 0-31, available 52-61, unjudged 31-52", func(w *world) {
		w.poll(0, 30)
		w.change(52.5, up)
		w.poll(60)
	}},
	{"another way of being down", "unavailable 0-31", func(w *world) {
		w.change(-100, down)
		w.poll(0)
		w.change(12, 7)
		w.poll(30)
	}},
	{"a port that is shut while it is down", "unavailable 0-1, idle 30-31, unjudged 1-30", func(w *world) {
		w.change(-1, down)
		w.poll(0)
		w.port.event = record.EventDisabled
		w.poll(30)
	}},
	{"a last change that is always 0", "available 0-31, unavailable 60-91, unjudged 31-60", func(w *world) {
		w.poll(0, 30)
		w.port.oper, w.port.event = down, record.EventInactive
		w.poll(60, 90)
	}},
	{"a last change in the future", "available 0-31, unavailable 60-91, unjudged 31-60", func(w *world) {
		w.poll(0, 30)
		w.change(9000, down)
		w.poll(60, 90)
	}},
	{"a last change that jitters", "available 0-31", func(w *world) {
		w.change(-100, up)
		w.poll(0)
		w.port.lastChange++
		w.poll(30)
	}},
	{"a clock that wraps", "available 0-35, unavailable 35-91", func(w *world) {
		w.booted = 40 - (math.MaxUint32+1)/100.0
		w.poll(0, 30)
		w.change(35.5, down)
		w.poll(60, 90)
	}},
	{"a clock that stands still", "available 0-61", func(w *world) {
		w.stopped = true
		w.poll(0, 30, 60)
	}},
	{"a restart", "available 0-31, available 50-61", func(w *world) {
		w.poll(0, 30)
		w.booted = 45
		w.change(50.5, up)
		w.poll(60)
	}},
	{"a restart that overtakes the old uptime", "available 0-1, available 30-61", func(w *world) {
		w.booted = -5
		w.poll(0)
		w.booted = 4
		w.poll(30, 60)
	}},
	{"another ifIndex", "available 0-1, available 30-61", func(w *world) {
		w.poll(0)
		w.port.index++
		w.poll(30, 60)
	}},
	{"a device that does not answer", "available 0-31, available 120-151", func(w *world) {
		w.poll(0, 30)
		w.take(&survey{fault: errUnreadable}, 66)
		w.take(&survey{fault: errUnreadable}, 96)
		w.poll(120, 150)
	}},
	{"availd is frozen", "available 0-31, available 100-131", func(w *world) {
		w.poll(0, 30)
		found := w.survey(100.3)
		found.afterStall = true
		w.take(found, 100.4)
		w.poll(130)
	}},
	{"availd is killed", "available 0-31, available 500-651", func(w *world) {
		w.poll(0, 30)
		w.history = history{}
		w.poll(500, 530, 560, 590, 620, 650)
	}},
}

func TestWhatTheEngineMakesOfPolls(t *testing.T) {
	for _, story := range stories {
		t.Run(story.name, func(t *testing.T) {
			w := newWorld(t)
			story.play(w)
			w.tickUntil(w.ticked + 5)
			live, replayed := verdict(w.live), verdict(w.replay.Finish())
			if live != story.want || replayed != story.want {
				t.Errorf("\nlive:   %s\nreplay: %s\nwant:   %s", live, replayed, story.want)
			}
		})
	}
}

func TestAnOutageThatASlowPollFindsRaisesItsEvent(t *testing.T) {
	w := newWorld(t)
	w.poll(0)
	w.change(299.5, down)
	w.poll(300)
	w.change(420.5, up)
	w.poll(600)
	w.tickUntil(610)
	const want = "unavailable from 299, told at 303; available from 420, told at 601"
	if got := strings.Join(w.events, "; "); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAStallIsCountedOnceWhoeverWakesFirst(t *testing.T) {
	var p latest
	p.beat(instant(0))
	p.beat(instant(1))
	before, waking := p.stalls(instant(2)), p.stalls(instant(9))
	p.beat(instant(9))
	after, setBack := p.stalls(instant(9.5)), p.stalls(instant(-60))
	if before != 0 || waking != 1 || after != 1 || setBack != 2 {
		t.Errorf("got %d, %d, %d and %d stalls, want 0, 1, 1 and 2", before, waking, after, setBack)
	}
}
