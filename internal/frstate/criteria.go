package frstate

import (
	"fmt"
	"slices"

	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/window"
)

// The decision parameters of Table A.1. Each is a profile key and a cause.
const (
	flrC   = "flr_c"
	flrE   = "flr_e"
	rfer   = "rfer"
	efr    = "efr"
	cepCFP = "cep_cfp"
	pdp    = "pdp"
)

// thresholds are the parameters of Annex A or, with lossOnly, of Annex D.
type thresholds struct {
	lossOnly                           bool
	block, maxSilence                  int64
	cir                                int64 // the committed rate, or -1 if it is not given; only whether it is 0 matters
	minSetups                          int64
	flrC, flrE, rfer, efr, cepCFP, pdp exact.Ratio
	criteria                           []string
}

// NewThresholds returns the x147-thresholds method with the values of Table A.1, Note 3.
func NewThresholds() method.Method { return newThresholds(false) }

// NewFLR returns the x147-flr method, which judges by frame loss alone (Annex D).
func NewFLR() method.Method { return newThresholds(true) }

func newThresholds(lossOnly bool) *thresholds {
	p := &thresholds{
		lossOnly: lossOnly, block: 10, maxSilence: method.NoLimit, cir: -1, minSetups: 4,
		flrC:   exact.Ratio{Num: 1, Den: 10},
		flrE:   exact.Ratio{Num: 1, Den: 4},
		rfer:   exact.Ratio{Num: 1, Den: 100},
		efr:    exact.Ratio{Num: 1, Den: 300},
		cepCFP: exact.Ratio{Num: 9, Den: 10},
		pdp:    exact.Ratio{Num: 1, Den: 100},
	}
	p.criteria = p.allCriteria()
	return p
}

func (p *thresholds) allCriteria() []string {
	if p.lossOnly {
		return []string{flrC, flrE}
	}
	return []string{flrC, flrE, rfer, efr, cepCFP, pdp}
}

func (p *thresholds) Keys() []setting.Key {
	keys := []setting.Key{
		setting.Duration("block", &p.block, 10, 300), // §7.3.1
		setting.Count("cir", &p.cir, 0, method.NoLimit),
		setting.Subset("criteria", &p.criteria, p.allCriteria()...),
		setting.Share(flrC, &p.flrC),
		setting.Share(flrE, &p.flrE),
	}
	if p.lossOnly {
		return keys
	}
	return append(keys,
		setting.Share(rfer, &p.rfer),
		setting.Rate(efr, &p.efr),
		setting.Share(cepCFP, &p.cepCFP),
		setting.Rate(pdp, &p.pdp),
		setting.Count("min_setups", &p.minSetups, 1, method.NoLimit),
		method.MaxSilence(&p.maxSilence),
	)
}

func (p *thresholds) Traits() method.Traits {
	t := method.Traits{
		Counters:   record.SetOf(record.Sent, record.Received, record.Lost, record.SentDE, record.ReceivedDE, record.LostDE),
		Needs:      p.needs(),
		MaxSeconds: 2 * p.block,
		Grain:      p.block,
		Blocks:     true,
		MaxSilence: p.maxSilence,
		Bridge:     method.NoLimit,
		Advice:     p.advice(),
		GoodNews:   func(s *record.Second, seconds int64) bool { return window.Passes(&block{params: p}, s, seconds) },
	}
	if p.applies(flrC) {
		t.LossLimit = p.flrC
	}
	if !p.lossOnly {
		t.Events = append(record.StatusEvents(), record.EventAIS)
		t.Counters |= record.SetOf(record.AIS, record.Errored, record.Extra, record.Setups, record.SetupFailures, record.Disconnects)
	}
	return t
}

func (p *thresholds) New() method.Machine {
	return &window.Blocks{Size: p.block, Sums: &block{params: p}}
}

// applies reports whether a criterion is in force. Which loss ratio counts
// depends on the committed rate (Table A.1, Notes 1 and 2).
func (p *thresholds) applies(criterion string) bool {
	chosen := slices.Contains(p.criteria, criterion)
	switch criterion {
	case flrC:
		return chosen && p.cir != 0
	case flrE:
		return chosen && p.cir == 0
	default:
		return chosen
	}
}

// exceeded returns the first criterion that b meets (A.1.2).
func (p *thresholds) exceeded(b *block, observed int64) timeline.Cause {
	seconds := exact.SumOf(uint64(observed))
	excessCounts := p.lossOnly || !b.framesDE0 // Table A.1, Note 2, which Annex D does not repeat
	switch {
	case p.flrC.ExceededBySums(b.lost, b.sent) && p.applies(flrC):
		return flrC
	case p.flrE.ExceededBySums(b.lostDE, b.sentDE) && excessCounts && p.applies(flrE):
		return flrE
	case p.rfer.ExceededBySums(b.errored, b.received) && p.applies(rfer):
		return rfer
	case p.efr.ExceededBySums(b.extra, seconds) && p.applies(efr):
		return efr
	case p.cepCFP.ExceededBySums(b.setupFailures, b.setups) && b.setups.AtLeast(uint64(p.minSetups)) && p.applies(cepCFP):
		return cepCFP
	case p.pdp.ExceededBySums(b.disconnects, seconds) && p.applies(pdp):
		return pdp
	}
	return ""
}

// needs returns, for each criterion in force, the counter without which it cannot be met.
func (p *thresholds) needs() (needs record.Set) {
	for criterion, counter := range map[string]record.Counter{
		flrC: record.Lost, flrE: record.LostDE, rfer: record.Errored,
		efr: record.Extra, cepCFP: record.SetupFailures, pdp: record.Disconnects,
	} {
		if p.applies(criterion) {
			needs |= record.SetOf(counter)
		}
	}
	return needs
}

// advice points out rates that a single event exceeds in so short a block, and a profile that can find no fault.
func (p *thresholds) advice() (advice []string) {
	warnIfOneExceeds := func(criterion, what string, limit exact.Ratio) {
		if limit.Num > 0 && p.applies(criterion) && limit.ExceededBy(1, uint64(p.block)) {
			advice = append(advice, fmt.Sprintf(
				"one %s exceeds %s (%s a second) in a block of %s, as in any under %d s: lengthen block, or leave %s out of criteria",
				what, criterion, limit, setting.FormatSeconds(p.block), (limit.Den-1)/limit.Num+1, criterion))
		}
	}
	warnIfOneExceeds(efr, "extra frame", p.efr)
	warnIfOneExceeds(pdp, "disconnect", p.pdp)
	if p.needs() == 0 {
		advice = append(advice, "none of its criteria applies: flr_e needs cir: 0, and flr_c any other cir")
	}
	return advice
}
