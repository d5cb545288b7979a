package codec

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/availd/availd/internal/model/record"
)

var lossCounters = record.SetOf(record.Sent, record.Received, record.Lost)

// complete checks the fields against each other, and derives those that follow.
func (d *decoder) complete() error {
	r, counts := d.rec, &d.rec.Counts
	loss := counts.Given & lossCounters
	heartbeat := r.Event == record.EventHeartbeat
	switch {
	case r.Second == 0:
		return errors.New("ts is missing")
	case heartbeat && d.hasConn:
		return errors.New("a heartbeat speaks for its source, and takes no conn")
	case !heartbeat && len(r.Conn) == 0:
		return errors.New("conn is missing or empty")
	case r.Seconds > 1 && !heartbeat && r.Event != record.NoEvent:
		return fmt.Errorf("seconds is %d, but the event %s belongs to one second", r.Seconds, r.Event)
	case r.Event == record.EventLoopback && !d.hasOK:
		return errors.New("a loopback needs ok: true or false")
	case r.Event == record.EventPM && loss.Len() < 2:
		return errors.New("a pm event needs two of sent, received and lost")
	case r.Sample != 0 && !fitsItsSample(r):
		return fmt.Errorf("sample_ts is not within the %d s before ts", record.MaxSeconds)
	case d.hasLossRatio && loss != 0:
		return fmt.Errorf("loss_ratio stands beside %s: give one or the other", loss)
	case d.hasLossRatio:
		counts.Put(record.Sent, million)
		counts.Put(record.Lost, d.lossRatio)
	case r.Event == record.NoEvent && counts.Given == 0:
		return errors.New("no event and no known counter, such as sent, received or lost: check the spelling")
	}
	if d.cumulative {
		r.Cumulative = record.Cumulative{
			Bits:        cmp.Or(d.reading.Bits, record.DefaultCumulative.Bits),
			MaxInterval: cmp.Or(d.reading.MaxInterval, record.DefaultCumulative.MaxInterval),
		}
	}
	var err error
	if r.Event == record.NoEvent && r.Cumulative.Bits != 0 {
		err = d.checkReading()
	} else {
		r.Cumulative = record.Cumulative{}
		err = counts.Derive()
	}
	d.checkSpelling()
	return err
}

// fitsItsSample reports whether a record lies within the longest round of probes that can start at its sample_ts.
func fitsItsSample(r *record.Record) bool {
	return r.Sample <= r.Second && r.End()-r.Sample <= record.MaxSeconds
}

// checkReading checks a reading of running totals. It derives no counter, since each running total wraps and restarts on its own.
func (d *decoder) checkReading() error {
	r, given := d.rec, record.Counts{Given: d.rec.Counts.Given}
	if d.hasLossRatio || r.Seconds > 1 {
		return errors.New("a cumulative record is a reading at one moment, and takes neither loss_ratio nor seconds")
	}
	for c := range given.Given.All() {
		if r.Cumulative.Bits == 32 && r.Counts.N[c] >= 1<<32 {
			return fmt.Errorf("%s: %d does not fit counter_bits: 32", c, r.Counts.N[c])
		}
	}
	return given.Derive() // with every count at 0, this checks only that the counters go together
}
