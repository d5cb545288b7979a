package probe

import (
	"net/netip"
	"slices"
	"time"

	"github.com/availd/availd/internal/model/record"
)

// An outcome is what has become of a probe.
type outcome uint8

const (
	pending outcome = iota
	answered
	lost
	void // This host was in trouble, so the probe says nothing of the line.
)

// A probe is one echo, request or connection.
type probe struct {
	line       *line
	target     *Target // as it was when the probe was sent
	to         netip.Addr
	sequence   uint32
	deadline   time.Duration // on the monotonic clock
	outcome    outcome
	answeredAt time.Duration // roughly, and on that clock too
	sentAt     int64         // in Unix nanoseconds, since the system notes arrivals by the wall clock
	roundTrip  time.Duration // of an answered probe, or untimed

	second     int64
	endsSecond bool // It is its line's last probe in that second.
	setBack    bool // The clock has been set back over that second.
}

// untimed is the round trip of a probe for which the system has given no exact time.
const untimed time.Duration = -1

// settle gives p its outcome, unless it has one.
func (p *probe) settle(o outcome) {
	if p.outcome == pending {
		p.outcome = o
	}
}

// answer settles p as answered. lastRead is a time shortly before its reply came.
func (p *probe) answer(lastRead, roundTrip time.Duration) {
	p.settle(answered)
	p.answeredAt, p.roundTrip = lastRead, roundTrip
	if !p.line.address.IsValid() {
		p.line.address = p.to
	}
}

// wasHeldUntil reports whether the reply to p came together with that to a probe which was sent well after it.
func (p *probe) wasHeldUntil(later *probe) bool {
	const together = 5 * slotLength
	bothAnswered := p.outcome == answered && later.outcome == answered
	return bothAnswered && later.deadline-p.deadline > maxStall && (later.answeredAt-p.answeredAt).Abs() <= together
}

// spoil makes p void, whatever has become of it so far.
func (p *probe) spoil(reason error) {
	if p.outcome != void {
		p.outcome = void
		p.line.counters.fail(1, reason)
	}
}

// A line is the state of one target. It outlasts a change of the target's settings.
type line struct {
	name     []byte
	target   *Target
	host     *host
	counters *counters
	sequence uint32
	address  netip.Addr // is the first of its host's that answered, if any has
	since    int64      // is the second in which it was made
	measured bool       // It has had a result in this run.

	probes []*probe // that have not been counted yet, oldest first
	losing bool     // The last probe that was counted was lost.
	tally  result   // of the second that is being counted
}

// nextAddress returns the address for the next probe. Until one of some addresses has answered, they are
// tried in turn. From then on it is that one, for as long as the host has it, so that one line is measured.
func (l *line) nextAddress(addresses []netip.Addr) netip.Addr {
	if slices.Contains(addresses, l.address) {
		return l.address
	}
	l.address = netip.Addr{}
	return addresses[l.sequence%uint32(len(addresses))]
}

// A result is what a line's probes of one second add up to. One without any says that the line cannot be measured.
type result struct {
	name            []byte
	second          int64
	sent, lost      uint32
	spoilt, setBack bool
	delays          []time.Duration // of the answered probes, in the order in which those were sent
}

// count takes the oldest probes for as long as their outcome is known at now, and appends the results of
// the seconds that they complete. So a line's records are in order, though a loss is known later than an answer.
func (l *line) count(now time.Duration, results []result) []result {
	counted := 0
	for _, p := range l.probes {
		if now > p.deadline {
			p.settle(lost)
		}
		if p.outcome == pending {
			break
		}
		// A host or a router keeps packets while it looks for its next hop, and lets them all go when the
		// link is back. Their answers would take as much as the timeout off the end of each outage.
		if l.losing && slices.ContainsFunc(l.probes[counted:], p.wasHeldUntil) {
			p.outcome = lost
		}
		if p.outcome == lost && l.address.IsValid() && p.to != l.address {
			p.outcome = void // It only tried another address.
		}
		l.losing = p.outcome == lost
		counted++
		l.addToTally(p)
		if !p.endsSecond {
			continue
		}
		// One void probe costs its whole second: the rest would lean towards the quick answers.
		if !l.tally.spoilt {
			results = append(results, l.tally)
			l.measured = true
		}
		l.tally = result{}
	}
	l.probes = slices.Delete(l.probes, 0, counted)
	return results
}

func (l *line) addToTally(p *probe) {
	if l.tally.second != p.second {
		l.tally = result{name: l.name, second: p.second, setBack: p.setBack}
	}
	l.tally.sent++
	if p.outcome == lost {
		l.tally.lost++
	}
	if p.outcome == answered && p.roundTrip != untimed {
		delay := min(p.roundTrip, record.MaxDelay) // A reply may pass the longest timeout by a slot.
		l.tally.delays = append(l.tally.delays, delay.Round(time.Microsecond))
	}
	if p.outcome == void {
		l.tally.spoilt = true
	}
}

// fill makes r the record of a result.
func (res *result) fill(r *record.Record) {
	*r = record.Record{Conn: res.name, Second: res.second, Seconds: 1, SetBack: res.setBack, JudgeAs: Method}
	if res.sent == 0 {
		r.Event = record.EventUnknown
		return
	}
	r.Counts.Put(record.Sent, uint64(res.sent))
	r.Counts.Put(record.Received, uint64(res.sent-res.lost))
	r.Counts.Put(record.Lost, uint64(res.lost))
	r.Delays = record.Delays{List: res.delays, Given: true}
}
