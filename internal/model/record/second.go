package record

// A Second is all that was accepted for one observed second of one direction.
// It holds the values of the counters that the direction's method reads.
type Second struct {
	Counts
	Marks  Marks
	Status Status // the one that the second ends in
}

// HasCC reports whether a continuity check cell came, as a count or an event.
func (s *Second) HasCC() bool { return s.N[CC] > 0 || s.Marks.Has(MarkCC) }

// HasAIS reports whether an alarm indication came, as a count or an event.
func (s *Second) HasAIS() bool { return s.N[AIS] > 0 || s.Marks.Has(MarkAIS) }

// IsSample reports whether a record other than a heartbeat began in s.
func (s *Second) IsSample() bool { return s.Given != 0 || s.HasEvent() }

// HasEvent reports whether an event left a status or a mark on s.
func (s *Second) HasEvent() bool {
	return s.Status != NoStatus || s.Marks&^(MarkCovered|MarkCoveredByFault) != 0
}

// Delivered reports whether a frame of either kind arrived.
func (c *Counts) Delivered() bool { return c.N[Received] > 0 || c.N[ReceivedDE] > 0 }

// Marks are the events of a second that a repeat does not change.
type Marks uint8

// The marks.
const (
	MarkCC Marks = 1 << iota
	MarkAIS
	MarkReply          // a loopback was answered
	MarkNoReply        // a loopback failed
	MarkCovered        // a sample that began in an earlier second lasts through this one
	MarkCoveredByFault // such a sample was down
	MarkUnreadable     // a sample should have begun here, but its running totals could not be believed
)

// Has reports whether mark is among m.
func (m Marks) Has(mark Marks) bool { return m&mark != 0 }

// Status is what STATUS messages say of a virtual connection (X.147 Annex B).
type Status uint8

// The statuses.
const (
	NoStatus Status = iota
	Active
	Inactive
	Unknown  // the source cannot tell
	Disabled // switched off on purpose
)
