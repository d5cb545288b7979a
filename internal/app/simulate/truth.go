package simulate

import (
	"encoding/json"
	"time"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/window"
)

// An Outage is one that a plan truly holds. Its fields are named like those of an outage in a report.
type Outage struct {
	Name        string    `json:"name"`
	Perspective string    `json:"perspective"`
	Start       time.Time `json:"start"`
	End         time.Time `json:"end"`
	Seconds     int64     `json:"seconds"`
}

// Truth is the network outages that a plan holds.
type Truth struct {
	Outages []Outage `json:"outages"`
}

// Truth works the outages out from the fault schedule. The plan must have an End.
func (p Plan) Truth() Truth {
	truth := Truth{[]Outage{}}
	for _, l := range p.lines() {
		var down []timeline.Range
		for slot := range p.slot(p.End) + 1 {
			start, end := l.kind.outage(p.fault(&l, slot))
			down = append(down, timeline.Range{From: start, To: end})
		}
		for _, r := range timeline.NewMask(down).Ranges(timeline.All) {
			truth.Outages = append(truth.Outages,
				Outage{string(l.name), "network", time.Unix(r.From, 0).UTC(), time.Unix(r.To, 0).UTC(), r.Seconds()})
		}
	}
	return truth
}

// JSON returns t as a file would hold it.
func (t Truth) JSON() ([]byte, error) {
	text, err := json.MarshalIndent(t, "", "  ")
	return append(text, '\n'), err
}

// The rest of this file says what each method owes to a fault. It shares no code with the methods, so that it can check them.

// wholeOutage returns all of a fault that cuts the line or loses traffic.
func wholeOutage(f fault) (start, end int64) {
	if f.condition != cut && f.condition != lossy {
		return 0, 0
	}
	return f.start, f.end
}

// cutOutage returns all of a fault that cuts the line.
func cutOutage(f fault) (start, end int64) {
	if f.condition != cut {
		return 0, 0
	}
	return f.start, f.end
}

// tenSecondOutage is wholeOutage for a fault of at least ten seconds.
func tenSecondOutage(f fault) (start, end int64) {
	if f.end-f.start < 10 {
		return 0, 0
	}
	return wholeOutage(f)
}

// blockOutage returns the ten-second blocks in which f loses over a tenth of the frames.
func blockOutage(f fault) (start, end int64) {
	for block := f.start - f.start%10; block < f.end; block += 10 {
		faultySeconds := min(f.end, block+10) - max(f.start, block)
		if faultySeconds*framesLost(f.condition) <= frames { // a tenth of the block's frames is one second's
			continue
		}
		if start == 0 {
			start = block
		}
		end = block + 10
	}
	return start, end
}

// testSeconds is the length of a block under x137.
const testSeconds = 300

// testOutage returns the five-minute blocks that a cut touches.
func testOutage(f fault) (start, end int64) {
	start, end = cutOutage(f)
	return window.Floor(start, testSeconds), window.Ceil(end, testSeconds)
}
