package calc

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/estimate"
)

// An ArgumentError is a fault in a flag or an argument, rather than in a file.
type ArgumentError struct{ error }

func badArgument(format string, args ...any) error { return ArgumentError{fmt.Errorf(format, args...)} }

// A probabilityRange says which ends of [0, 1] a probability may take.
type probabilityRange struct {
	zero, one bool
	words     string
}

var (
	zeroToOne       = probabilityRange{zero: true, one: true, words: "from 0 to 1"}
	aboveZero       = probabilityRange{one: true, words: "above 0 and at most 1"}
	strictlyBetween = probabilityRange{words: "above 0 and below 1"}
)

func (allowed probabilityRange) holds(r exact.Ratio) bool {
	switch r.Num {
	case 0:
		return allowed.zero
	case r.Den:
		return allowed.one
	default:
		return r.Num < r.Den
	}
}

// probability reads the flag or argument that what names. It returns the complement too, since
// subtracting a float near 1 from 1 would lose its digits.
func probability(what, text string, allowed probabilityRange) (p, rest float64, err error) {
	r, err := exact.ParseRatio(text)
	if err != nil || !allowed.holds(r) {
		return 0, 0, badArgument("%s must be %s, written as 0.995 or 99.5%%, not %q", what, allowed.words, text)
	}
	return r.Float(), complement(r), nil
}

// complement returns 1 − r.
func complement(r exact.Ratio) float64 { return exact.Ratio{Num: r.Den - r.Num, Den: r.Den}.Float() }

var withUnit = regexp.MustCompile(`^(\d{0,12}\.?\d{1,12}) ?(s|m|min|h|d|y)$`)

var units = map[string]float64{"s": 1, "m": 60, "min": 60, "h": 3600, "d": 24 * 3600, "y": estimate.HoursPerYear * 3600}

// seconds reads a time above 0. It needs a unit: the Recommendations count in hours, and availd in seconds.
func seconds(what, text string) (s float64, err error) {
	if m := withUnit.FindStringSubmatch(text); m != nil {
		s, _ = strconv.ParseFloat(m[1], 64) // the pattern has checked it
		s *= units[m[2]]
	} else if d, err := time.ParseDuration(text); err == nil {
		s = d.Seconds()
	}
	if s <= 0 {
		return 0, badArgument("%s must be a time above 0 with a unit, such as 90s, 1.5h, 50d or 2y, not %q", what, text)
	}
	return s, nil
}

// part reads a preset, or an availability and an MTBO such as 99.5%/1200h.
func part(text string) (m estimate.Model, err error) {
	slash := strings.LastIndexByte(text, '/')
	if slash < 0 {
		o, ok := contract.Preset(text)
		if !ok {
			return m, badArgument("%q is not a part: write one as 99.5%%/1200h, or use one of %s", text, contract.PresetNames())
		}
		return estimate.Model{Unavailability: complement(o.Availability), MTBO: float64(o.MTBO)}, nil
	}
	_, m.Unavailability, err = probability("the availability of "+text, text[:slash], aboveZero)
	if err != nil {
		return m, err
	}
	m.MTBO, err = seconds("the MTBO of "+text, text[slash+1:])
	return m, err
}
