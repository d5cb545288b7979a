package ping

import (
	"cmp"
	"errors"
	"time"

	"github.com/availd/availd/internal/model/record"
)

const (
	// savedVotes is how many probes of a saved log choose its method, so that a short trial at its start does not.
	savedVotes = 100
	// maxHeld bounds the probes that wait for their target's name, or for its method.
	maxHeld = 100_000
	// sparseStep is the shortest step between probes that leaves too many seconds without one for the ten-second rule.
	sparseStep = 1600 * time.Millisecond
)

// A count is some probes of one time, in Unix nanoseconds. If none was sent, it is a second of waiting for a lost one.
type count struct {
	at, sample     int64
	sent, received int64
	timing         timing // is that of the one probe, or the mean of several
}

// An outlet turns probes into records. It holds the first of each target until they show which method suits it.
type outlet struct {
	give     func(r *record.Record, fault error) error
	conn     string // names the connection in place of any target
	fallback string // names it if nothing does
	quorum   int    // is how many votes choose a method
	paused   bool   // holds everything

	unnamed []count // belong to the next target that is named
	targets map[string]*target
	order   []*target
	record  record.Record
}

// A target is one connection.
type target struct {
	name          []byte
	method        string
	held          []count
	sparse, dense int // are the votes for sampled and y1563

	previous         count
	earliest, latest int64
	given            uint64
}

func (o *outlet) add(name string, c count) error {
	name = cmp.Or(o.conn, name)
	if name == "" && len(o.unnamed) < maxHeld {
		o.unnamed = append(o.unnamed, c)
		return nil
	}
	t := o.target(cmp.Or(name, o.fallback))
	t.hold(c)
	isUndecided := t.method == "" && t.sparse+t.dense < o.quorum
	mustWait := o.paused || isUndecided
	if mustWait && len(t.held) < maxHeld {
		return nil
	}
	return o.release(t)
}

// target finds or makes a target, and hands it the probes that had none.
func (o *outlet) target(name string) *target {
	t := o.targets[name]
	if t == nil {
		t = &target{name: []byte(name)}
		o.targets[name] = t
		o.order = append(o.order, t)
	}
	for _, c := range o.unnamed {
		t.hold(c)
	}
	o.unnamed = nil
	return t
}

func (t *target) hold(c count) {
	step := time.Duration(c.at - t.previous.at)
	switch {
	case c.sent == 0:
	case c.sample != 0:
		t.sparse++
	case t.previous.at == 0:
	case step >= sparseStep:
		t.sparse++
	default:
		t.dense++
	}
	// Times that are only to the second can put a probe just before the one that it followed.
	if -errorDelay < step && step < 0 {
		c.at = t.previous.at
	}
	t.previous = c
	t.held = append(t.held, c)
}

// flush gives out all that is held.
func (o *outlet) flush() error {
	if len(o.unnamed) > 0 {
		o.target(o.fallback)
	}
	for _, t := range o.order {
		if err := o.release(t); err != nil {
			return err
		}
	}
	return nil
}

func (o *outlet) release(t *target) error {
	if t.method == "" {
		t.method = "y1563"
		if t.sparse > t.dense {
			t.method = "sampled"
		}
	}
	for _, c := range t.held {
		if c.sent == 0 && t.method == "sampled" {
			continue // the lost probe holds until the next anyway
		}
		fault := t.fill(&o.record, c)
		if err := o.give(&o.record, fault); err != nil {
			return err
		}
	}
	t.held = t.held[:0]
	return nil
}

func (t *target) fill(r *record.Record, c count) error {
	second := c.at / int64(time.Second)
	if second < 1 || second > lastStampSecond || len(t.name) > record.MaxName {
		*r = record.Record{}
		return errors.New("the time or the target of this probe is out of range")
	}
	t.given++
	*r = record.Record{
		Conn: t.name, Second: second, Seconds: 1, JudgeAs: t.method,
		Order:   record.Order{Nano: uint32(c.at % int64(time.Second)), Seq: t.given},
		SetBack: t.earliest <= c.at && c.at < t.latest,
	}
	t.earliest, t.latest = min(cmp.Or(t.earliest, c.at), c.at), max(t.latest, c.at)
	if c.sample > 0 && c.sample <= second && second < c.sample+record.MaxSeconds {
		r.Sample = c.sample
	}
	if c.sent == 0 {
		// An alarm is the one thing that makes a second severely errored and adds nothing to the loss.
		r.Counts.Put(record.AIS, 1)
		return nil
	}
	r.Counts.Put(record.Sent, uint64(c.sent))
	r.Counts.Put(record.Received, uint64(c.received))
	r.Delays = c.timing.delays()
	return r.Counts.Derive()
}
