// Package survey looks at feeds, and chooses a method for those that the default one cannot judge.
package survey

import (
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/record"
)

// A Survey is shown the records of some feeds, those of each connection in order of time.
// It passes over one that is no later than the last of its kind, so a record may be shown twice.
type Survey struct {
	feeds      map[string]*feed
	heartbeats map[string]*coverage // by source
	last       *feed
}

// New returns a survey that has seen nothing.
func New() *Survey { return &Survey{feeds: map[string]*feed{}, heartbeats: map[string]*coverage{}} }

// Add takes a record.
func (s *Survey) Add(r *record.Record) {
	switch r.Event {
	case record.EventRetire:
	case record.EventHeartbeat:
		if s.heartbeats[string(r.Source)] == nil {
			s.heartbeats[string(r.Source)] = new(coverage)
		}
		s.heartbeats[string(r.Source)].add(r)
	default:
		s.feedOf(r).add(r)
	}
}

// feedOf finds or makes the feed of r. Connections mostly come in the same order each time, which spares a search.
func (s *Survey) feedOf(r *record.Record) *feed {
	if s.last != nil && s.last.next != nil && s.last.next.name == string(r.Conn) {
		s.last = s.last.next
		return s.last
	}
	f := s.feeds[string(r.Conn)]
	if f == nil {
		f = &feed{name: string(r.Conn), source: string(r.Source), advised: r.JudgeAs != ""}
		s.feeds[f.name] = f
	}
	if s.last != nil {
		s.last.next = f
	}
	s.last = f
	return f
}

// Method returns the one that suits what has been seen of a connection.
// It is empty if the default does, or if the feed advises one itself.
func (s *Survey) Method(conn []byte) string {
	f := s.feeds[string(conn)]
	if f == nil || f.advised {
		return ""
	}
	return f.method(s.heartbeats[f.source])
}

// Methods returns Method for every connection for which it is not empty.
func (s *Survey) Methods() map[string]string {
	methods := map[string]string{}
	for name := range s.feeds {
		if method := s.Method([]byte(name)); method != "" {
			methods[name] = method
		}
	}
	return methods
}

// A feed is what is known of one connection. Its records are counted by the second.
type feed struct {
	name, source string
	advised      bool
	advice       advice
	next         *feed // the one whose record followed its last

	runs     runs // of the records that the default method reads
	last     int64
	seconds  int // with such a record
	checks   int // of those, the ones with frames sent or received
	withLoss int // the ones that tell of loss too
	long     int // the ones that cover several seconds, or are part of a round that does
	cells    int // the ones with cells that only the default method reads

	loopbacks bool
	everDown  bool          // a status other than active has come
	status    record.Status // the latest
	statusAt  int64
	statuses  statuses
}

func (f *feed) add(r *record.Record) {
	if status := r.Event.Status(); status != record.NoStatus {
		f.addStatus(r.Second, status)
		return
	}
	if r.Event == record.EventLoopback {
		f.loopbacks = true
		return
	}
	if r.Second <= f.last {
		return
	}
	f.last = r.Second
	f.seconds++
	f.runs.add(r.Second)

	given := r.Counts.Given
	if r.Event == record.EventPM || r.Event == record.EventCC || given.Has(record.CC) || given.Has(record.SECB) {
		f.cells++
	} else if given.Has(record.Sent) || given.Has(record.Received) {
		f.checks++
	}
	if given.Has(record.Sent) || given.Has(record.Lost) {
		f.withLoss++
	}
	if r.Seconds > 1 || r.Sample != 0 {
		f.long++
	}
}

func (f *feed) addStatus(second int64, status record.Status) {
	isCopy := second == f.statusAt && status == f.status
	if second < f.statusAt || isCopy {
		return
	}
	// A remark between each two polls, which is unknown, does not make changes of them.
	if status != record.Unknown {
		f.statuses.add(second, status)
	}
	f.status, f.statusAt = status, second
	f.everDown = f.everDown || status != record.Active
}

// method is Survey.Method for a feed whose source has the given heartbeats, which may be nil.
func (f *feed) method(heartbeats *coverage) string {
	hasTraffic, hasOtherEvents := f.checks+f.cells > 0, f.status != record.NoStatus || f.loopbacks
	vouchedFor := hasTraffic && heartbeats.isDense() // a second without a record is then evidence too
	dense := vouchedFor || !f.runs.tooSparse()
	mostlyLong := 2*f.long > f.seconds
	readable := hasTraffic || f.runs.hasFull() || !hasOtherEvents

	// A status that has never changed says less than checks of loss or loopbacks beside it.
	hasOtherWitness := f.withLoss > 0 || f.loopbacks
	statusTellsMost := f.everDown || !hasOtherWitness

	switch {
	case dense && readable && !mostlyLong, 2*f.cells > f.seconds:
		return ""
	case f.statuses.areChanges() && statusTellsMost:
		return profile.StatusMethod
	case f.checks > 0 || hasOtherEvents:
		return profile.SampledMethod
	default:
		return "" // no other method would read it either
	}
}
