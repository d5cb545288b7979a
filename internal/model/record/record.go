// Package record defines what a collector says, and what one second adds up to.
package record

import (
	"cmp"
	"slices"

	"github.com/availd/availd/internal/model/pack"
)

// Limits of a record.
const (
	MaxName    = 200  // bytes in the name of a connection or a source
	MaxSeconds = 3600 // seconds that one record may cover
)

// SentOfARatio is the count of frames that a record stands for if it gives only their loss_ratio.
const SentOfARatio = 1_000_000

// FirstSetClock is the start of the year 2000. A device whose clock has not been set gives times before it.
const FirstSetClock = 946684800

// A Record is one valid statement by a collector.
//
// Conn and Source may alias the buffer that the record was decoded from, and the list
// of Delays is used again for the next record: whoever keeps them makes a copy.
type Record struct {
	Conn       []byte // empty on a heartbeat
	Source     []byte
	Second     int64 // the Unix second that holds ts
	Seconds    int64 // how many seconds the record covers, from Second
	Order      Order
	Event      Event
	Dir        Dir
	OK         bool // a loopback was answered
	JudgeAgain bool // JudgeAs takes the place of earlier advice
	SetBack    bool // its clock has been set back, so other records may name the same time
	Before     Before
	Counts     Counts
	Delays     Delays

	// Counts are a reading of running totals, as given, if this says so.
	Cumulative Cumulative
	Life       Life // of those totals

	Sample   int64  // the first second of the round of probes that it is part of, or 0
	JudgeAs  string // the method that its source advises, if any
	Misspelt string // says which of its unknown fields looks like one that it lacks, if any does
}

// End returns the first second that r does not cover.
func (r *Record) End() int64 { return r.Second + r.Seconds }

// Mark returns the one that r leaves on its second, or 0 if it leaves none.
func (r *Record) Mark() Marks {
	switch {
	case r.Event == EventCC:
		return MarkCC
	case r.Event == EventAIS:
		return MarkAIS
	case r.Event != EventLoopback:
		return 0
	case r.OK:
		return MarkReply
	default:
		return MarkNoReply
	}
}

// Order places a record among the others of its second.
type Order struct {
	Nano uint32 // the fraction of ts
	Seq  uint64
}

// Compare orders by ts, then by seq.
func (o Order) Compare(p Order) int {
	return cmp.Or(cmp.Compare(o.Nano, p.Nano), cmp.Compare(o.Seq, p.Seq))
}

// Pack saves or loads o.
func (o *Order) Pack(c *pack.Codec) {
	pack.Ints(c, &o.Nano)
	pack.Ints(c, &o.Seq)
}

// Dir is a direction of a connection.
type Dir uint8

// The directions.
const (
	Forward Dir = iota
	Reverse
)

func (d Dir) String() string { return [...]string{"fwd", "rev"}[d] }

// Before is what a status event says of the time since the previous record of its direction.
type Before uint8

// The values of Before.
const (
	HeldBefore    Before = iota // the previous status lasted through that time
	UnknownBefore               // the source was not watching
	ChangedBefore               // the status changed in that time, and the source cannot tell when
)

func (b Before) String() string { return [...]string{"held", "unknown", "changed"}[b] }

// Event is the kind of a record.
type Event uint8

// The events. A counter record has none.
const (
	NoEvent Event = iota
	EventPM
	EventCC
	EventAIS
	EventLoopback
	EventInactive
	EventActive
	EventHeartbeat
	EventRetire
	EventUnknown
	EventDisabled
)

var eventNames = []string{"", "pm", "cc", "ais", "loopback", "inactive", "active", "heartbeat", "retire", "unknown", "disabled"}

func (e Event) String() string { return eventNames[e] }

// Status returns the one that e reports, or NoStatus if e is no status event.
func (e Event) Status() Status {
	switch e {
	case EventActive:
		return Active
	case EventInactive:
		return Inactive
	case EventUnknown:
		return Unknown
	case EventDisabled:
		return Disabled
	default:
		return NoStatus
	}
}

// StatusEvents lists the events that report a status.
func StatusEvents() []Event { return []Event{EventInactive, EventActive, EventUnknown, EventDisabled} }

// EventNames lists the events as collectors spell them.
func EventNames() []string { return slices.Clone(eventNames[1:]) }

// EventNamed returns the event that is spelt name.
func EventNamed(name []byte) (Event, bool) {
	for e := EventPM; e <= EventDisabled; e++ {
		if eventNames[e] == string(name) {
			return e, true
		}
	}
	return NoEvent, false
}

// Outcome is how a record ended.
type Outcome uint8

// The outcomes.
const (
	Accepted Outcome = iota
	Duplicate
	Late
	Ignored
	Invalid
)

func (o Outcome) String() string {
	return [...]string{"accepted", "duplicate", "late", "ignored", "invalid"}[o]
}

// Tally counts records by Outcome.
type Tally [Invalid + 1]uint64
