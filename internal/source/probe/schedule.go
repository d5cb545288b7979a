package probe

import (
	"context"
	"errors"
	"time"
)

const (
	// A second is divided into slots, and the probes of a slot are sent together.
	slotsPerSecond = 100
	slotLength     = time.Second / slotsPerSecond

	// maxStall is how late the schedule may be and still trust what it has seen. A shorter stall
	// makes no false loss: replies wait in their sockets, which are read before any probe is given up.
	maxStall = 500 * time.Millisecond
)

// The reasons for which all probes under way are void.
var (
	errStalled    = errors.New("the prober was held up, as when it is frozen or short of CPU")
	errClockMoved = errors.New("the host was suspended, or its clock was set")
	errNeighbours = errors.New("the host's table of neighbours overflowed: raise the sysctl net.ipv4.neigh.default.gc_thresh3, or that of ipv6")
	errSinkIsSlow = errors.New("records could not be passed on in time")
)

// An instant is a reading of both clocks. The wall clock only names seconds. All waiting goes by the monotonic one.
type instant struct{ wall, monotonic time.Duration }

func (t instant) slot() int64 { return int64(t.wall / slotLength) }

func systemClock() func() instant {
	start := time.Now()
	return func() instant {
		now := time.Now()
		return instant{wall: time.Duration(now.UnixNano()), monotonic: now.Sub(start)}
	}
}

// A turn is a line's place in a slot.
type turn struct {
	line       *line
	endsSecond bool
}

// A schedule sends the probes of all targets, spread evenly over each second. Only one goroutine uses it.
type schedule struct {
	prober  *Prober
	clock   func() instant
	network *network
	hosts   *hosts

	settings *settings
	lines    map[string]*line
	turns    [slotsPerSecond][]turn

	nextSlot int64         // the first that has not been sent, counted from 1970
	woke     instant       // when the last step began
	wakeAt   time.Duration // when the next should, on the monotonic clock

	// setBackUntil is the end of the seconds that had been probed when the clock was last set back.
	setBackUntil int64

	waiting []*line // those that have probes to count
	sent    []*probe
	results []result
}

func newSchedule(ctx context.Context, p *Prober, clock func() instant) *schedule {
	s := &schedule{prober: p, clock: clock, network: newNetwork(), hosts: newHosts()}
	s.adoptSettings(ctx)
	s.woke = clock()
	s.nextSlot, s.wakeAt = s.woke.slot(), s.woke.monotonic
	return s
}

func (s *schedule) run(ctx context.Context) {
	defer s.hosts.running.Wait()
	defer s.network.close()
	timer := time.NewTimer(0)
	for {
		select {
		case <-ctx.Done():
			return
		case <-timer.C:
		}
		s.step(ctx)
		timer.Reset(s.wakeAt - s.clock().monotonic)
	}
}

// step reads the replies, counts the probes whose outcome is known, and sends those that are due.
// It reads the time first, so a probe is given up only if its reply was not there after its deadline.
func (s *schedule) step(ctx context.Context) {
	now := s.clock()
	if reason := s.interruption(now); reason != nil {
		s.resume(ctx, now, reason)
	}
	s.network.receive(s.woke.monotonic)
	s.count(now)

	for ; s.nextSlot <= now.slot(); s.nextSlot++ {
		if s.nextSlot%slotsPerSecond == 0 {
			s.beginSecond(ctx, s.nextSlot/slotsPerSecond)
		}
		s.sendSlot(s.nextSlot)
	}
	s.woke = now
	s.wakeAt = now.monotonic + time.Duration(s.nextBusySlot())*slotLength - now.wall
}

// interruption returns why the time since the last step cannot be trusted, or nil if it can.
func (s *schedule) interruption(now instant) error {
	drift := (now.wall - s.woke.wall) - (now.monotonic - s.woke.monotonic)
	switch {
	case drift.Abs() > maxStall:
		return errClockMoved
	case now.monotonic-s.wakeAt > maxStall:
		return errStalled
	default:
		return nil
	}
}

// resume gives up the probes under way and those that are overdue, and goes on from now.
func (s *schedule) resume(ctx context.Context, now instant, reason error) {
	s.spoilAll(reason)
	missedSeconds := max(now.slot()-s.nextSlot, 0) / slotsPerSecond
	for _, l := range s.lines {
		missed := missedSeconds * l.target.Rate
		l.counters.tries.Add(uint64(missed))
		l.counters.fail(int(missed), reason)
	}
	if now.slot() < s.nextSlot {
		s.setBackUntil = max(s.setBackUntil, s.nextSlot/slotsPerSecond+1)
	}
	s.nextSlot = now.slot()
	s.adoptSettings(ctx)
}

func (s *schedule) spoilAll(reason error) {
	for _, l := range s.waiting {
		for _, p := range l.probes {
			p.spoil(reason)
		}
	}
}

// count passes on the results of the seconds that are complete.
func (s *schedule) count(now instant) {
	s.results = s.results[:0]
	stillWaiting := s.waiting[:0]
	for _, l := range s.waiting {
		s.results = l.count(now.monotonic, s.results)
		if len(l.probes) > 0 {
			stillWaiting = append(stillWaiting, l)
		}
	}
	s.waiting = stillWaiting
	if len(s.results) > 0 && !s.prober.keep(s.results) {
		for _, counters := range s.prober.health {
			counters.fail(0, errSinkIsSlow)
		}
	}
}

// beginSecond does what needs doing only once a second. New settings wait
// for this moment, so that no line that stays has a second too few or too many probes.
func (s *schedule) beginSecond(ctx context.Context, second int64) {
	s.adoptSettings(ctx)
	s.network.tidy()
	if len(s.lines) > 0 && s.network.neighboursOverflowed() {
		s.spoilAll(errNeighbours)
	}
	if second%tellUnmeasuredEvery == 0 {
		s.tellUnmeasured(second)
	}
}

// tellUnmeasuredEvery is the number of seconds between two records of a line that cannot be measured.
const tellUnmeasuredEvery = 15

// tellUnmeasured gives a record to each line that has tried for a while, and has yet to have a result. Otherwise it would be missing from reports.
func (s *schedule) tellUnmeasured(second int64) {
	var unmeasured []result
	for _, l := range s.lines {
		patience := int64(2*l.target.Timeout/time.Second) + tellUnmeasuredEvery/2
		if !l.measured && second-l.since > patience {
			unmeasured = append(unmeasured, result{name: l.name, second: second})
		}
	}
	s.prober.keep(unmeasured) // If they are dropped, they come again.
}

// adoptSettings gives each line its turns. A line's probes are evenly apart, and the lines take their first turns one after the other.
func (s *schedule) adoptSettings(ctx context.Context) {
	settings := s.prober.settings.Load()
	if settings == s.settings {
		return
	}
	s.settings = settings
	s.hosts.follow(ctx, settings.targets)
	old, total := s.lines, int64(len(settings.targets))
	s.lines, s.turns = make(map[string]*line, total), [slotsPerSecond][]turn{}
	for i := range settings.targets {
		t := &settings.targets[i]
		l := old[t.Name]
		if l == nil {
			l = &line{name: []byte(t.Name), since: int64(s.clock().wall / time.Second)}
		}
		l.target, l.host, l.counters = t, s.hosts.byName[t.Host], s.prober.health[t.Protocol]
		s.lines[t.Name] = l
		for n := range t.Rate {
			slot := (n*total + int64(i)) * slotsPerSecond / (t.Rate * total)
			s.turns[slot] = append(s.turns[slot], turn{line: l, endsSecond: n == t.Rate-1})
		}
	}
}

func (s *schedule) sendSlot(slot int64) {
	second := slot / slotsPerSecond
	s.sent = s.sent[:0]
	for _, turn := range s.turns[slot%slotsPerSecond] {
		l := turn.line
		l.counters.tries.Add(1)
		resolved := l.host.latest.Load()
		if resolved.err != nil {
			l.counters.fail(1, resolved.err)
		}
		if len(resolved.addresses) == 0 {
			continue
		}
		p := &probe{
			line: l, target: l.target, to: l.nextAddress(resolved.addresses), sequence: l.sequence, deadline: never,
			second: second, endsSecond: turn.endsSecond, setBack: second < s.setBackUntil,
		}
		l.sequence++
		if len(l.probes) == 0 {
			s.waiting = append(s.waiting, l)
		}
		l.probes = append(l.probes, p)
		s.sent = append(s.sent, p)
	}
	if len(s.sent) == 0 {
		return
	}
	s.network.send(s.sent, s.woke.monotonic)

	// A timeout runs from after the send, so that a stall before it takes nothing from the probe's time.
	sentAt := s.clock().monotonic
	for _, p := range s.sent {
		p.deadline = sentAt + p.target.Timeout
	}
}

// never is the deadline of a probe that is still being sent.
const never = time.Duration(1<<63 - 1)

// nextBusySlot returns the next in which there is anything to do. That is every slot while a probe is under way.
func (s *schedule) nextBusySlot() int64 {
	slot := s.nextSlot
	for len(s.waiting) == 0 && slot%slotsPerSecond != 0 && len(s.turns[slot%slotsPerSecond]) == 0 {
		slot++
	}
	return slot
}
