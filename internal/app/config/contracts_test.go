package config

import (
	"strings"
	"testing"
)

func TestContractsThatAreRefused(t *testing.T) {
	const credits = "credits: [{measure: outages, steps: [{at_least: 1, pay: 1/30}]}]"
	for text, want := range map[string]string{
		"{currency: EUR}":                                 "has no credits",
		"{" + credits + "}":                               "has no currency",
		"{currency: EURO, " + credits + "}":               "is not the ISO 4217 code",
		"{currency: EUR, charge: 5%, " + credits + "}":    "is not an amount",
		"{currency: EUR, cap: 50, " + credits + "}":       "write 50%, or {amount: 50}",
		"[{currency: EUR, " + credits + "}, {charge: 5}]": "needs a since that is later",
		"[{currency: EUR, charge: 5, " + credits + "}, {since: 2026-04-01, currency: JPY}]":                    "needs a charge of its own",
		"{currency: EUR, credits: [{measure: availability, steps: [{below: 99.9, pay: 5%}]}]}":                 "is above 100%",
		"{currency: EUR, credits: [{measure: downtime, steps: [{above: 1h, below: 2h, pay: 5%}]}]}":            "exactly one of",
		"{currency: EUR, credits: [{measure: downtime, steps: [{above: 2h, pay: 9%}, {above: 1h, pay: 5%}]}]}": "credits[0]: step 1 (above 2 h) can never apply",
		"{currency: EUR, credits: [{measure: delay_p95, steps: [{above: 50, pay: 5%}]}]}":                      "with its unit",
		"{currency: EUR, credits: [{measure: downtime, then: {after: 1h, every: 0s, pay: 5%}}]}":               "every must be above 0",
	} {
		_, err := Parse("availd.yaml", []byte("contracts:\n  gold: "+text), Overrides{})
		if err == nil || !strings.HasPrefix(err.Error(), "availd.yaml:2: contracts.gold") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestALaterVersionOfAContractKeepsWhatItDoesNotChange(t *testing.T) {
	cfg, err := Parse("availd.yaml", []byte(`
contracts:
  gold:
    - {currency: JPY, charge: 1000, credits: [{measure: outages, steps: [{at_least: 1, pay: 10%}]}]}
    - {since: 2026-04-01, charge: 900}
connections: [{match: a, contract: gold, charge: 12.5}]`), Overrides{})
	if err != nil {
		t.Fatal(err)
	}
	rule := cfg.Contract.Rule("a")
	later := rule.Credits.Versions[1]
	if later.Charge.String() != "900" || later.Code != "JPY" || len(later.Credits) != 1 || rule.Charge.String() != "12.5" {
		t.Errorf("got %+v under %+v", later, rule)
	}
	if text := cfg.Terms()["contract gold since 2026-04-01T00:00:00Z"]; !strings.Contains(text, "charge 900 JPY") {
		t.Errorf("the journal is told %q", text)
	}
}
