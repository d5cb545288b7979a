package engine

import (
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/model/timeline"
)

// This file has all that is needed only for state in version 1 of package pack.

// countersInVersion1 lists the counters whose sums each method kept in its buffer. The lists must never change.
var countersInVersion1 = map[string]record.Set{
	"i357":          record.SetOf(record.Sent, record.Received, record.Lost, record.Blocks, record.SECB, record.CC, record.AIS),
	"x147-flr":      record.SetOf(record.Sent, record.Received, record.Lost, record.SentDE, record.ReceivedDE, record.LostDE),
	"x147-loopback": record.SetOf(record.Received, record.ReceivedDE),
	"e550":          record.SetOf(record.Setups, record.SetupFailures),
	"y1563":         record.SetOf(record.Sent, record.Received, record.Lost, record.AIS),
	"g826":          record.SetOf(record.Blocks, record.ErroredBlocks, record.AIS),
	"x147-thresholds": record.SetOf(record.Sent, record.Received, record.Lost, record.SentDE, record.ReceivedDE, record.LostDE,
		record.AIS, record.Errored, record.Extra, record.Setups, record.SetupFailures, record.Disconnects),
	"x137": record.SetOf(record.Setups, record.SetupFailures, record.Disconnects, record.Resets,
		record.BitsOffered, record.Bits, record.BitErrors, record.LinkDownMS, record.BusyMS),
}

// countersThen returns the counters that d's method kept in the version of c, if that does not say so itself.
func (d *direction) countersThen(c *pack.Codec) record.Set {
	if c.Since(2) {
		return 0
	}
	return countersInVersion1[d.profile().Method]
}

// packAsText saves or loads a doubt as version 1 has it. A daemon of that version may ask for a View.
func (w *doubt) packAsText(c *pack.Codec) {
	text := w.warning(false).Text
	pack.Ints(c, &w.From, &w.To)
	pack.Text(c, &text)
	if c.Loading() {
		w.kind, w.shelved, w.text = unsorted, true, text
	}
}

// loadSuspicions loads the two ranges in which version 1 found d's feed too sparse, and without the counters that it needs.
func (e *Engine) loadSuspicions(c *pack.Codec, d *direction) {
	var sparse, blind timeline.Range
	var gap, unused int64
	pack.Ints(c, &sparse.From, &sparse.To, &gap, &blind.From, &blind.To, &unused)
	if sparse.Seconds() > 0 {
		e.warnOfPace(d, sparse, gap+1, record.SetOf(record.Lost))
	}
	if blind.Seconds() > 0 {
		e.warnOfCounters(d, blind)
	}
}

// loadLongIntervals loads the range in which version 1 passed over d's readings.
func (e *Engine) loadLongIntervals(c *pack.Codec, d *direction) {
	var tooLong timeline.Range
	var interval, limit int64
	pack.Ints(c, &tooLong.From, &tooLong.To, &interval, &limit)
	if interval == 0 {
		return
	}
	e.warn(d, doubt{Range: tooLong, kind: longInterval}, func() string {
		if limit == 0 {
			return d.intervalAdvice(interval, record.SetOf(record.Lost))
		}
		return maxIntervalAdvice(interval, setting.FormatSeconds(limit))
	})
}
