// Package sesatm judges ATM connections by ITU-T I.357: it tells severely
// errored seconds (SES_ATM) from others, and available time from unavailable.
package sesatm

import (
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/model/timeline"
)

// The causes of an SES_ATM.
const (
	cellLoss      timeline.Cause = "cell_loss"
	erroredBlocks timeline.Cause = "severely_errored_blocks"
	noContinuity  timeline.Cause = "loss_of_continuity"
)

// continuityCheck says whether an idle line carries CC cells.
type continuityCheck uint8

const (
	checkAuto continuityCheck = iota
	checkOn
	checkOff
)

type params struct {
	clr, secbr, secbFraction exact.Ratio
	continuity               continuityCheck
	window, bridge           int64
}

// New returns the i357 method with the Recommendation's thresholds.
func New() method.Method {
	return &params{
		clr:          exact.Ratio{Num: 1, Den: 1024},
		secbr:        exact.Ratio{Num: 1, Den: 32},
		secbFraction: exact.Ratio{Num: 1, Den: 32},
		window:       10,
		bridge:       1,
	}
}

func (p *params) Keys() []setting.Key {
	return []setting.Key{
		setting.Share("clr", &p.clr),
		setting.Share("secbr", &p.secbr),
		setting.Share("secb_fraction", &p.secbFraction),
		setting.Choice("continuity_check", &p.continuity, "auto", "true", "false"),
		method.Window(&p.window),
		method.Bridge(&p.bridge),
	}
}

func (p *params) Traits() method.Traits {
	signsOfLife := record.SetOf(record.Sent, record.Received, record.Blocks, record.CC, record.AIS)
	return method.Traits{
		Events:     []record.Event{record.EventPM, record.EventCC, record.EventAIS},
		Counters:   signsOfLife | record.SetOf(record.Lost, record.SECB),
		Needs:      signsOfLife,
		Service:    true,
		MaxSeconds: 1,
		Grain:      intervalSeconds,
		Bridge:     p.bridge,
		Run:        p.window,
		LossLimit:  p.clr,
		CellBlock:  p.cellBlock,
		GoodNews:   func(s *record.Second, _ int64) bool { return p.classify(s, false).ses == "" },
	}
}

func (p *params) New() method.Machine { return &machine{params: p} }

// An outcome is one second as both perspectives see it.
type outcome struct {
	ses     timeline.Cause // empty if it is no SES_ATM
	counted bool           // the service perspective takes it into account
}

// classify judges a second. hadCC says whether its direction has had a CC cell so far.
func (p *params) classify(s *record.Second, hadCC bool) outcome {
	if s.N[record.Sent] > 0 || s.N[record.Received] > 0 || s.N[record.Blocks] > 0 {
		return outcome{ses: p.degraded(s), counted: true}
	}
	// A source that says it sent nothing spares us the worst case (A.1.2, Note).
	userIdle := s.Given.Has(record.Sent)
	ses := interrupted(s, p.expectsCC(hadCC, userIdle))
	return outcome{ses: ses, counted: ses != "" && !userIdle}
}

// expectsCC reports whether a second without user traffic ought to have a CC cell. Left to itself, availd
// expects one unless the source says that it is idle and the line has never had one.
func (p *params) expectsCC(hadCC, userIdle bool) bool {
	if p.continuity == checkAuto {
		return hadCC || !userIdle
	}
	return p.continuity == checkOn
}

// degraded returns why a second with user traffic is an SES_ATM (§4.3 a).
func (p *params) degraded(s *record.Second) timeline.Cause {
	switch {
	case p.clr.ExceededBy(s.N[record.Lost], s.N[record.Sent]):
		return cellLoss
	case p.secbr.ExceededBy(s.N[record.SECB], s.N[record.Blocks]):
		return erroredBlocks
	}
	return ""
}

// interrupted returns why a second without user traffic is an SES_ATM (§4.3 b).
// Under a continuity check a CC cell clears it, AIS or not (A.1.1).
func interrupted(s *record.Second, checked bool) timeline.Cause {
	switch {
	case checked && !s.HasCC():
		return noContinuity
	case !checked && s.HasAIS():
		return method.AIS
	}
	return ""
}

// cellBlock returns what one forward PM cell adds to its second. The cells of a
// severely errored block stay out of the loss ratio.
func (p *params) cellBlock(pm *record.Counts) (adds record.Counts) {
	sent, received := pm.N[record.Sent], pm.N[record.Received]
	bad := exact.SumOf(max(sent, received)-min(sent, received), pm.N[record.Errored])

	adds.Put(record.Blocks, 1)
	allMisinserted := sent == 0 && !bad.Zero()
	if allMisinserted || p.secbFraction.ExceededBySums(bad, exact.SumOf(sent)) {
		adds.Put(record.SECB, 1)
	} else {
		adds.Put(record.Sent, sent)
		adds.Put(record.Lost, pm.N[record.Lost])
	}
	return adds
}
