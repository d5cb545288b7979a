package ping

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/wire/codec"
)

// A timing is the round trip that a line states. A probe that was lost has none, nor has one that is too short to hold a time.
type timing struct {
	roundTrip time.Duration // is negative if the line has no number in its place
	isStated  bool
}

// timingOf reads milliseconds, which may be empty. A bound, as in Windows' time<1ms, is taken as half of it.
func timingOf(milliseconds string, isBound bool) timing {
	if milliseconds == "" {
		return timing{}
	}
	n, err := strconv.ParseFloat(strings.Replace(milliseconds, ",", ".", 1), 64)
	if err != nil {
		return timing{roundTrip: -1, isStated: true}
	}
	if isBound {
		n /= 2
	}
	const longestMilliseconds = 1e11 // keeps an absurd figure from overflowing
	return timing{roundTrip: time.Duration(math.Round(min(n, longestMilliseconds) * 1e6)), isStated: true}
}

// delays returns those of a record. They are given even if there are none, so that a log's loss is reported from its first probe.
func (t timing) delays() record.Delays {
	delays := record.Delays{Given: true}
	if t.isStated {
		codec.AddDelay(&delays, t.roundTrip)
	}
	return delays
}

// meanLine matches the round trips in the statistics of a run: as Unix and fping write them, or as Windows does in any language.
var meanLine = regexp.MustCompile(`min/\pL+/max\S* = [\d.,]+/([\d.,]+)/|= +\d+ ?ms, +\S+ = +\d+ ?ms, +\S+ = +(\d+) ?ms`)

// meanIn returns the mean round trip that a line of statistics states.
func meanIn(line string) timing {
	if !strings.Contains(line, " = ") { // This is much quicker than the pattern.
		return timing{}
	}
	m := meanLine.FindStringSubmatch(line)
	if m == nil {
		return timing{}
	}
	return timingOf(m[1]+m[2], false)
}
