package config

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/sla/credit"
)

// readContracts reads each contract: its terms, or a list of versions, each of which keeps what it does not change.
func (t *terms) readContracts(n node) {
	t.contracts = map[string]*credit.Contract{}
	for _, e := range n.entries() {
		c := &credit.Contract{Zone: t.config.Zone}
		version := credit.Terms{Name: e.key, CycleDay: 1, Cap: credit.Pay{Share: credit.Whole(1)}}
		for i, item := range e.oneOrMore() {
			earlier, zone := version, c.Zone
			readTerms(item, &version, c)
			switch {
			case i == 0:
			case version.Since <= earlier.Since:
				item.failf("needs a since that is later than that of the version before it")
			case version.Code != earlier.Code && !version.Charge.IsZero() && version.Charge == earlier.Charge:
				item.failf("changes the currency, so it needs a charge of its own")
			case zone.String() != c.Zone.String():
				item.failf("changes the time zone, which all versions of a contract share: give it in the first")
			}
			c.Versions = append(c.Versions, version)
		}
		t.checkSteps(c)
		t.contracts[e.key] = c
	}
}

// checkSteps warns of the first term of a contract that pays less for a worse service.
func (t *terms) checkSteps(c *credit.Contract) {
	for _, version := range c.Versions {
		for i := range version.Credits {
			if version.Check() == nil && version.PaysLessForWorse(&version.Credits[i]) {
				t.warnf("term %d of the contract %s pays less for a worse service than for a better one: check the bounds and the order of its steps", i+1, version.Name)
				return
			}
		}
	}
}

func readTerms(n node, terms *credit.Terms, c *credit.Contract) {
	const year = 366 * 24 * 3600
	faults, cycleDay := len(n.doc.faults), int64(terms.CycleDay)
	// The credits are read last, since min_outage decides which of their steps can apply.
	given := n.fields(
		field{"timezone", into(&c.Zone, ParseZone)},
		field{"since", into(&terms.Since, func(text string) (int64, error) { return parseBound(text, c.Zone) })},
		field{"provider", into(&terms.Provider, anyText)},
		field{"customer", into(&terms.Customer, anyText)},
		field{"currency", into(&terms.Currency, credit.ParseCurrency)},
		field{"charge", into(&terms.Charge, parseAmount)},
		keyField(setting.Count("cycle_day", &cycleDay, 1, 31)),
		keyField(setting.Duration("period_length", &terms.PeriodLength, 3600, year)),
		keyField(setting.Duration("min_outage", &terms.MinOutage, 0, year)),
		keyField(setting.Duration("claim_within", &terms.ClaimWithin, 1, 10*year)),
		field{"cap", func(n node) { terms.Cap = readPay(n) }},
		field{"credits", func(n node) {
			terms.Credits = nil
			for _, item := range n.items() {
				terms.Credits = append(terms.Credits, readTerm(item, terms))
			}
		}},
	)
	terms.CycleDay, terms.Zone = int(cycleDay), c.Zone.String()
	switch {
	case len(n.doc.faults) > faults:
	case terms.Code == "":
		n.failf("has no currency: give its code, such as EUR")
	case len(terms.Credits) == 0 && !given["credits"]:
		n.failf("has no credits: list them, as in credits: [{measure: availability, steps: [{below: 99.9%%, pay: 10%%}]}]")
	case c.Zone == time.Local:
		n.failf("needs a timezone with a name, such as Europe/Paris, since the other party must be able to check it")
	default:
		if err := terms.Check(); err != nil {
			n.failf("%v", err)
		}
	}
}

func readTerm(n node, terms *credit.Terms) credit.Term {
	faults, term := len(n.doc.faults), credit.Term{Each: credit.EachPeriod}
	ifMeasured := func(read func(node)) func(node) {
		return func(n node) {
			if term.Measure != "" {
				read(n)
			}
		}
	}
	given := n.fields(
		field{"measure", into(&term.Measure, oneOf(credit.Measures()...))},
		field{"each", into(&term.Each, oneOf(credit.EachPeriod, credit.EachOutage, credit.EachDay))},
		field{"steps", ifMeasured(func(n node) {
			for _, item := range n.items() {
				term.Steps = append(term.Steps, readStep(item, term.Measure))
			}
		})},
		field{"then", ifMeasured(func(n node) { term.Then = readRate(n, term.Measure) })},
		field{"cap", func(n node) { term.Cap = readPay(n) }},
	)
	if !given["measure"] {
		n.failf("has no measure: give one such as availability, downtime or outages")
	}
	if len(n.doc.faults) == faults {
		if err := terms.CheckTerm(&term); err != nil {
			n.failf("%v", err)
		}
	}
	return term
}

func readStep(n node, m credit.Measure) (step credit.Step) {
	fields := []field{{"pay", func(n node) { step.Pay = readPay(n) }}}
	for _, bound := range credit.Bounds() {
		fields = append(fields, field{string(bound), func(n node) { step.Bound, step.Value = bound, valueOf(n, valueParser(m)) }})
	}
	if given := n.fields(fields...); !given["pay"] || len(given) != 2 {
		n.failf("needs pay, and exactly one of below, at_most, above and at_least")
	}
	return step
}

func readRate(n node, m credit.Measure) *credit.Rate {
	rate := &credit.Rate{Round: credit.RoundDown}
	given := n.fields(
		field{"after", into(&rate.After, valueParser(m))},
		field{"every", into(&rate.Every, valueParser(m))},
		field{"pay", func(n node) { rate.Pay = readPay(n) }},
		field{"round", into(&rate.Round, oneOf(credit.RoundDown, credit.RoundUp, credit.RoundNone))},
	)
	if !given["after"] || !given["every"] || !given["pay"] {
		n.failf("needs after, every and pay")
	}
	return rate
}

// readPay reads a share of the charge, or {amount: 10.34}.
func readPay(n node) (pay credit.Pay) {
	if !n.isScalar() {
		if given := n.fields(field{"amount", into(&pay.Amount, parseAmount)}); !given["amount"] {
			n.failf("needs a share such as 10%%, or {amount: 10.34}")
		}
		return pay
	}
	pay.Share = valueOf(n, func(text string) (credit.Number, error) {
		share, err := credit.ParseNumber(text)
		if err == nil && !strings.ContainsAny(text, "%/") && share.Compare(credit.Whole(1)) > 0 {
			err = fmt.Errorf("%s would be that many times the charge: write %[1]s%%, or {amount: %[1]s}", text)
		}
		return share, err
	})
	return pay
}

func parseAmount(text string) (credit.Number, error) {
	amount, err := credit.ParseNumber(text)
	if err != nil || strings.ContainsAny(text, "%/") {
		return amount, fmt.Errorf("%.40q is not an amount: write it as 1000 or 1234.50, without its currency", text)
	}
	return amount, nil
}

// valueParser returns the reader of a measure's values.
func valueParser(m credit.Measure) func(string) (credit.Number, error) {
	return func(text string) (credit.Number, error) {
		switch {
		case m.IsRatio():
			share, err := credit.ParseNumber(text)
			if err == nil && share.Compare(credit.Whole(1)) > 0 {
				err = fmt.Errorf("%s is above 100%%: write a share as 99.9%%", text)
			}
			return share, err
		case m == credit.Outages:
			var n int64
			err := setting.Count("", &n, 0, setting.NoLimit).Set(text)
			return credit.Whole(n), err
		case m == credit.Downtime:
			var seconds int64
			err := setting.Duration("", &seconds, 0, century).Set(text)
			return credit.Whole(seconds), err
		case text == "0" || text == "0ms" || text == "0s":
			return credit.Whole(0), nil
		default:
			var delay time.Duration
			err := setting.Delay("", &delay, record.MaxDelay).Set(text)
			return credit.Fraction(int64(delay), int64(time.Millisecond)), err
		}
	}
}

func oneOf[T ~string](words ...T) func(string) (T, error) {
	return func(text string) (T, error) {
		if !slices.Contains(words, T(text)) {
			return "", fmt.Errorf("%.40q is not one of %s", text, strings.ReplaceAll(strings.Trim(fmt.Sprint(words), "[]"), " ", ", "))
		}
		return T(text), nil
	}
}

func (t *terms) readContractName(r *rule, n node) {
	into(&r.Credits, func(name string) (*credit.Contract, error) {
		if c := t.contracts[name]; c != nil {
			return c, nil
		}
		known := strings.Join(slices.Sorted(maps.Keys(t.contracts)), ", ")
		return nil, fmt.Errorf("no contract is named %.100q: define it under contracts, which has %s", name, cmp.Or(known, "none"))
	})(n)
}

func (t *terms) readCharge(r *rule, n node) { into(&r.Charge, parseAmount)(n) }

func (t *terms) describeContractName(r *rule) string {
	if r.Credits == nil {
		return ""
	}
	return r.Credits.Versions[0].Name
}

func (t *terms) describeCharge(r *rule) string {
	if r.Charge.IsZero() {
		return ""
	}
	return r.Charge.String()
}

// describeContracts adds an item for each version of each contract.
func (t *terms) describeContracts(items map[string]string) {
	for name, c := range t.contracts {
		for i := range c.Versions {
			v := &c.Versions[i]
			texts := []string{fmt.Sprintf("provider %q; customer %q; charge %s %s; cycle_day %d in %s; period_length %s; min_outage %s; claim_within %s; cap %s.",
				v.Provider, v.Customer, v.Charge, v.Code, v.CycleDay, v.Zone,
				credit.Duration(v.PeriodLength), credit.Duration(v.MinOutage), credit.Duration(v.ClaimWithin), v.ShowPay(v.Cap))}
			for j := range v.Credits {
				texts = append(texts, v.ShowTerm(&v.Credits[j]))
			}
			what := "contract " + name
			if v.Since != 0 {
				what += " since " + utc(v.Since)
			}
			items[what] = strings.Join(texts, " ")
		}
	}
}

// checkCharges warns of the first rule and the first row whose contract pays shares of a charge that neither has.
func (t *terms) checkCharges() {
	lacksCharge := func(r *rule) bool {
		return r.Credits != nil && r.Charge.IsZero() &&
			slices.ContainsFunc(r.Credits.Versions, func(v credit.Terms) bool { return v.Charge.IsZero() && v.NeedsCharge() })
	}
	if i := slices.IndexFunc(t.rules, lacksCharge); i >= 0 && len(t.rows) == 0 {
		t.warnf("the rule on line %d has no charge, nor has its contract, so its shares of the charge pay nothing", t.rules[i].line)
	}
	if i := slices.IndexFunc(t.rows, func(r row) bool { return lacksCharge(&r.rule) }); i >= 0 {
		t.warnf("the circuit %q has no charge, nor has its contract, so its shares of the charge pay nothing", t.rows[i].name)
	}
}
