package estimate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/model/record"
)

// The minimal test (X.137 A.1.1, X.147 I.1).
const (
	TestAttempts = 4   // call set-ups in phase I
	TestSeconds  = 300 // of phase II
)

// PhaseOneFails returns the probability that all attempts fail, if each does with probability p (X.137 A.1.2).
func PhaseOneFails(p float64, attempts int) float64 { return math.Pow(p, float64(attempts)) }

// A Test is the counts of one minimal test.
type Test struct {
	record.Counts
	Seconds                      uint64
	LongestDownMS, LongestBusyMS uint64
	Committed                    bool // its frames with DE=0 count, and not the others
}

// Failures returns the criteria that t fails, among those that it has counts
// for. It returns an error if it fails none and was not carried out in full.
func (t *Test) Failures() (failed []string, err error) {
	n := &t.N
	over := func(num, den, count uint64, of ...uint64) bool {
		return exact.Ratio{Num: num, Den: den}.ExceededBySums(exact.SumOf(count), exact.SumOf(of...))
	}
	starved := t.Given.Has(record.BitsOffered) && n[record.BitsOffered] < 80*t.Seconds

	for _, c := range []struct {
		name string
		met  bool
	}{
		// X.137 A.1.1, criteria 1 to 6.
		{"cep_cfp", n[record.Setups] >= TestAttempts && over(9, 10, n[record.SetupFailures], n[record.Setups])},
		{"resets", n[record.Resets] >= 5},
		{"throughput", t.Given&record.SetOf(record.Bits, record.BitsOffered) != 0 && !starved && n[record.Bits] < 80*t.Seconds},
		{"rer", over(1, 1000, n[record.BitErrors], n[record.Bits])},
		{"pdp", n[record.Disconnects] >= 2},
		{"link", over(1, 100, n[record.LinkDownMS], 1000*t.Seconds) || t.LongestDownMS >= 1000 || t.LongestBusyMS >= 10_000},
		// X.147 I.1, criteria 1a to 3.
		{"flr_c", t.Committed && over(1, 10, n[record.Lost], n[record.Sent])},
		{"flr_e", !t.Committed && over(1, 4, n[record.LostDE], n[record.SentDE])},
		{"rfer", over(1, 100, n[record.Errored], n[record.Received], n[record.ReceivedDE])},
		{"efr", over(1, 300, n[record.Extra], t.Seconds)},
	} {
		if c.met {
			failed = append(failed, c.name)
		}
	}

	frames, counted := t.Given&record.SetOf(record.Sent, record.SentDE) != 0, n[record.SentDE]
	if t.Committed {
		counted = n[record.Sent]
	}
	switch {
	case len(failed) > 0:
	case n[record.Setups] > 0 && n[record.SetupFailures] >= n[record.Setups]:
		err = fmt.Errorf("all %d set-ups failed, but the test takes %d", n[record.Setups], TestAttempts)
	case starved:
		err = fmt.Errorf("under 80 bit/s were offered in %d s, so throughput was not tested", t.Seconds)
	case frames && counted == 0:
		err = fmt.Errorf("no frames of the kind that counts were sent in %d s, so loss was not tested", t.Seconds)
	case t.Given&record.SetOf(record.Setups, record.Received, record.ReceivedDE) != 0 && slices.Max(n[:]) == 0:
		err = errors.New("no call was placed and no frame came, so nothing was tested")
	}
	return failed, err
}
