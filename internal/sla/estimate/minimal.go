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
	TestSeconds  = 300 // the length of phase II
	leastBitRate = 80  // the throughput that phase II must reach, in bit/s
)

// PhaseOneFails returns the probability that all attempts fail, if each does with probability p (X.137 A.1.2).
func PhaseOneFails(p float64, attempts int) float64 { return math.Pow(p, float64(attempts)) }

// A Test is the counts of one minimal test.
type Test struct {
	record.Counts
	Seconds                      uint64
	LongestDownMS, LongestBusyMS uint64
	Committed                    bool // the connection has a committed rate, so frames with DE=0 count, and not the others
}

// Failures returns the criteria that t fails, among those that it has counts
// for. It returns an error if it fails none and was not carried out in full.
func (t *Test) Failures() (failed []string, err error) {
	n := &t.N
	// over reports whether count is more than num/den of the sum of the rest.
	over := func(num, den, count uint64, of ...uint64) bool {
		return exact.Ratio{Num: num, Den: den}.ExceededBySums(exact.SumOf(count), exact.SumOf(of...))
	}
	hasBits := t.Given&record.SetOf(record.Bits, record.BitsOffered) != 0

	for _, c := range []struct {
		name string
		met  bool
	}{
		// X.137 A.1.1, criteria 1 to 6.
		{"cep_cfp", n[record.Setups] >= TestAttempts && over(9, 10, n[record.SetupFailures], n[record.Setups])},
		{"resets", n[record.Resets] >= 5},
		{"throughput", hasBits && !t.offeredTooLittle() && n[record.Bits] < leastBitRate*t.Seconds},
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

	if len(failed) > 0 {
		return failed, nil
	}
	return nil, t.checkComplete()
}

func (t *Test) offeredTooLittle() bool {
	return t.Given.Has(record.BitsOffered) && t.N[record.BitsOffered] < leastBitRate*t.Seconds
}

// checkComplete returns an error if the test did too little to show that the connection is available.
func (t *Test) checkComplete() error {
	n := &t.N
	hasFrames := t.Given&record.SetOf(record.Sent, record.SentDE) != 0
	hasActivity := t.Given&record.SetOf(record.Setups, record.Received, record.ReceivedDE) != 0
	framesThatCount := n[record.SentDE]
	if t.Committed {
		framesThatCount = n[record.Sent]
	}
	switch {
	case n[record.Setups] > 0 && n[record.SetupFailures] >= n[record.Setups]:
		return fmt.Errorf("all %d set-ups failed, but the test takes %d", n[record.Setups], TestAttempts)
	case t.offeredTooLittle():
		return fmt.Errorf("under 80 bit/s were offered in %d s, so throughput was not tested", t.Seconds)
	case hasFrames && framesThatCount == 0:
		return fmt.Errorf("no frames of the kind that counts were sent in %d s, so loss was not tested", t.Seconds)
	case hasActivity && slices.Max(n[:]) == 0:
		return errors.New("no call was placed and no frame came, so nothing was tested")
	}
	return nil
}
