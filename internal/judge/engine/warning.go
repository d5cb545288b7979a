package engine

import (
	"fmt"
	"math"
	"slices"

	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/timeline"
)

// A Code is the kind of a warning, as programs see it.
type Code string

// The codes.
const (
	Unjudged      Code = "unjudged"      // an outage may have been missed or cut short
	Late          Code = "late"          // records came too late, or were refused
	Clock         Code = "clock"         // a record's time was not believed, or time ran backwards
	Contradiction Code = "contradiction" // the evidence disagrees
	Gap           Code = "gap"           // a state was held through a long silence
	Misspelt      Code = "misspelt"      // a field that looks like a known one was passed over
	Reconfigured  Code = "profile"       // an earlier profile judged that time
)

// A Warning says why a connection's figures for a range of time may mislead.
type Warning struct {
	timeline.Range
	Code Code
	Text string

	TooLate bool // it counts sound records that only came too late, so judging them in order would mend it
}

// A doubtKind is one reason for a warning. The numbers are part of the ledger's format.
type doubtKind uint8

const (
	unsorted doubtKind = iota // from version 1, which kept only the text
	sparseFeed
	blindFeed
	unreadEvents
	longInterval
	brokenRun
	thinBlock
	thinPoll
	silentTwin
	noStatus
	lateRecords
	refusedRecords
	differingRecords
	recordsAhead
	recordsFromTheFuture
	unsetClock
	clockSetBack
	disownedHistory
	statusDisagrees
	heldTooLong
	misspeltField
	undatedRecords
	undatedChange
	unusableDelays
	lateRetire
	numDoubtKinds
)

// doubtKinds gives each kind its code, and says whether the daemon logs the first of a connection.
var doubtKinds = [numDoubtKinds]struct {
	code   Code
	logged bool
}{
	unsorted: {Unjudged, false}, sparseFeed: {Unjudged, true}, blindFeed: {Unjudged, true}, unreadEvents: {Unjudged, false},
	longInterval: {Unjudged, true}, brokenRun: {Unjudged, false}, thinBlock: {Unjudged, false}, thinPoll: {Unjudged, true},
	silentTwin: {Unjudged, false}, noStatus: {Unjudged, false}, undatedChange: {Unjudged, false},
	lateRecords: {Late, false}, lateRetire: {Late, false}, undatedRecords: {Late, false}, refusedRecords: {Late, false},
	differingRecords: {Contradiction, false}, statusDisagrees: {Contradiction, false}, unusableDelays: {Contradiction, false},
	recordsAhead: {Clock, false}, recordsFromTheFuture: {Clock, false}, unsetClock: {Clock, false},
	clockSetBack: {Clock, false}, disownedHistory: {Clock, false},
	heldTooLong: {Gap, false}, misspeltField: {Misspelt, true},
}

// A doubt is a warning as a connection keeps it. It stands for all occasions of its kind in its range.
type doubt struct {
	timeline.Range
	kind     doubtKind
	reverse  bool   // it is about the reverse direction
	harmless bool   // nothing that it counts can have hidden an outage
	shelved  bool   // its text speaks of an earlier profile or life, so it grows no more
	records  int64  // how many it counts; 0 if it is not about records
	text     string // follows their number, if it counts some
}

const (
	// maxDoubts bounds how many a connection keeps. Past it, the nearest two of a kind become one, so no time loses its warning.
	maxDoubts = 32
	// nearSeconds is how far apart two occasions may be, and still make one warning.
	nearSeconds = 300
)

func (w *doubt) sameKind(v *doubt) bool {
	return w.kind == v.kind && w.reverse == v.reverse && w.harmless == v.harmless
}

func (w *doubt) distance(v *doubt) int64 { return max(w.From-v.To, v.From-w.To, 0) }

func (w *doubt) absorb(v *doubt) {
	w.Range = w.Union(v.Range)
	w.records += v.records
}

// warn adds an occasion to the doubts of d's connection. It asks for the text only if that begins a new one.
func (e *Engine) warn(d *direction, occasion doubt, text func() string) {
	c := d.conn
	c.remember()
	occasion.reverse = d != &c.fwd
	toldBefore := false
	for i := range slices.Backward(c.doubts) {
		w := &c.doubts[i]
		if w.shelved || !w.sameKind(&occasion) {
			continue
		}
		if w.distance(&occasion) <= nearSeconds {
			w.absorb(&occasion)
			return
		}
		toldBefore = true
	}

	occasion.text = text()
	c.keep(occasion)
	if doubtKinds[occasion.kind].logged && !toldBefore {
		e.effects.Notices = append(e.effects.Notices, Notice{c.name, occasion.warning(c.twin != nil).Text})
	}
}

// saying returns the text of a doubt that is always put in the same words.
func saying(text string) func() string { return func() string { return text } }

// keep adds a doubt to c's, within their bound.
func (c *connection) keep(w doubt) {
	c.remember()
	c.doubts = append(c.doubts, w)
	if len(c.doubts) <= maxDoubts {
		return
	}
	older, newer, least := -1, -1, int64(math.MaxInt64)
	for j := range c.doubts {
		for i := range j {
			a, b := &c.doubts[i], &c.doubts[j]
			if a.sameKind(b) && a.distance(b) < least {
				older, newer, least = i, j, a.distance(b)
			}
		}
	}
	if older >= 0 {
		c.doubts[newer].absorb(&c.doubts[older])
		c.doubts = slices.Delete(c.doubts, older, older+1)
	}
}

// suspects reports whether c has a doubt of a kind under its present profile.
func (c *connection) suspects(kind doubtKind) bool {
	return c.past != nil && slices.ContainsFunc(c.doubts, func(w doubt) bool { return w.kind == kind && !w.shelved })
}

// standingDoubts returns the doubts that a later record may yet take back. They are worked out anew each time, and not kept.
func (c *connection) standingDoubts() (doubts []doubt) {
	for d := range c.directions {
		reverse := d != &c.fwd
		switch {
		case d.first == 0 && c.twin != nil && c.observed() != 0:
			since := timeline.Range{From: max(c.fwd.first, c.twin.rev.first), To: c.observed()}
			doubts = append(doubts, doubt{Range: since, kind: silentTwin, reverse: reverse,
				text: "it has never reported, so only the other direction's outages count, and no available time"})
		case d.first != 0 && d.profile().Memoryless && d.latch != nil && d.latch.newest.second == 0:
			doubts = append(doubts, doubt{Range: timeline.Range{From: d.first, To: d.observed}, kind: noStatus, reverse: reverse,
				text: "the feed has given no status, which is all that " + d.profile().Method + " judges, so it is only assumed to be active"})
		}
	}
	return doubts
}

// allDoubts returns a copy of c's doubts, the standing ones included.
func (c *connection) allDoubts() []doubt {
	if c.past == nil {
		return c.standingDoubts()
	}
	return slices.Concat(c.doubts, c.standingDoubts())
}

// shelveDoubts freezes c's doubts at the end of a profile or a life, since their texts speak of that, and watches its feed afresh.
func (c *connection) shelveDoubts() {
	for _, w := range c.standingDoubts() {
		c.keep(w)
	}
	if c.past != nil {
		for i := range c.doubts {
			c.doubts[i].shelved = true
		}
	}
	for d := range c.directions {
		d.cadence, d.bursts = cadence{}, bursts{}
	}
}

// warning puts w into words. One about a connection with two directions names its own.
func (w *doubt) warning(twoWays bool) Warning {
	text := w.text
	switch {
	case w.records == 1:
		text = "1 record " + text
	case w.records > 1:
		text = fmt.Sprintf("%d records %s", w.records, text)
	}
	if w.harmless && w.records > 0 {
		text += "; that hides no outage"
	}
	switch {
	case w.reverse:
		text = "direction rev: " + text
	case twoWays && w.kind != unsorted:
		text = "direction fwd: " + text
	}
	return Warning{w.Range, doubtKinds[w.kind].code, text, w.kind == lateRecords || w.kind == lateRetire}
}

// hidesOutage reports whether there may have been an outage in w's range that the figures lack.
func (w *doubt) hidesOutage() bool {
	code := doubtKinds[w.kind].code
	return code != Contradiction && code != Misspelt && !w.harmless
}

func packDoubts(c *pack.Codec, doubts *[]doubt) {
	pack.Slice(c, doubts, func(w *doubt) {
		if !c.Since(2) {
			w.packAsText(c)
			return
		}
		pack.Ints(c, &w.From, &w.To, &w.records)
		pack.Ints(c, &w.kind)
		pack.Bools(c, &w.reverse, &w.harmless, &w.shelved)
		pack.Text(c, &w.text)
		if w.kind >= numDoubtKinds {
			c.Fail()
		}
	})
}
