// Package x25state judges packet-switched virtual connections by the decision
// parameters of ITU-T X.137.
package x25state

import (
	"slices"

	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/window"
)

// The decision parameters of Table 2, and the data link layer. Each is a profile key and a cause.
const (
	cepCFP     = "cep_cfp"
	throughput = "throughput"
	rer        = "rer"
	resets     = "resets"
	pdp        = "pdp"
	link       = "link"
)

// criteria lists each criterion with the counter without which it cannot be met.
var criteria = []struct {
	name    string
	counter record.Counter
}{
	{cepCFP, record.SetupFailures}, {throughput, record.BitsOffered}, {rer, record.BitErrors},
	{resets, record.Resets}, {pdp, record.Disconnects}, {link, record.LinkDownMS},
}

func allCriteria() (names []string) {
	for _, c := range criteria {
		names = append(names, c.name)
	}
	return names
}

// The data link layer is unavailable after a second out of its transfer phase, or ten of being busy (§4).
const (
	wholeSecond = 1000 // ms
	busySeconds = 10
)

type params struct {
	block, maxSilence, minSetups               int64
	cepCFP, throughput, rer, resets, pdp, link exact.Ratio
	criteria                                   []string
}

// New returns the x137 method with the values of Table 2.
func New() method.Method {
	return &params{
		block: 300, maxSilence: method.NoLimit, minSetups: 4, criteria: allCriteria(),
		cepCFP:     exact.Ratio{Num: 9, Den: 10},
		throughput: exact.Ratio{Num: 80, Den: 1},
		rer:        exact.Ratio{Num: 1, Den: 1000},
		resets:     exact.Ratio{Num: 3, Den: 200},
		pdp:        exact.Ratio{Num: 1, Den: 100},
		link:       exact.Ratio{Num: 1, Den: 100},
	}
}

func (p *params) Keys() []setting.Key {
	return []setting.Key{
		setting.Duration("block", &p.block, 300, 1200), // §4, last paragraph
		setting.Subset("criteria", &p.criteria, allCriteria()...),
		setting.Share(cepCFP, &p.cepCFP),
		setting.Rate(throughput, &p.throughput),
		setting.Share(rer, &p.rer),
		setting.Rate(resets, &p.resets),
		setting.Rate(pdp, &p.pdp),
		setting.Share(link, &p.link),
		setting.Count("min_setups", &p.minSetups, 1, method.NoLimit),
		method.MaxSilence(&p.maxSilence),
	}
}

func (p *params) Traits() method.Traits {
	t := method.Traits{
		Events:     record.StatusEvents(),
		Counters:   record.SetOf(record.Setups, record.Bits, record.BusyMS),
		MaxSeconds: 2 * p.block,
		Grain:      p.block,
		Blocks:     true,
		MaxSilence: p.maxSilence,
		Bridge:     method.NoLimit,
		GoodNews: func(s *record.Second, seconds int64) bool {
			return window.Passes(&block{params: p}, s, seconds) && s.N[record.BusyMS] < wholeSecond
		},
	}
	for _, c := range criteria {
		t.Counters |= record.SetOf(c.counter)
		if p.applies(c.name) {
			t.Needs |= record.SetOf(c.counter)
		}
	}
	if p.applies(rer) { // a feed may leave bit_errors out while there are none
		t.Needs |= record.SetOf(record.Bits)
	}
	if p.applies(link) {
		t.Needs |= record.SetOf(record.BusyMS)
	}
	return t
}

func (p *params) New() method.Machine { return &window.Blocks{Size: p.block, Sums: &block{params: p}} }

func (p *params) applies(criterion string) bool { return slices.Contains(p.criteria, criterion) }
