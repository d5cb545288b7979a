package statement

import (
	"bytes"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/credit"
)

const march, day = 1772323200, 24 * 3600

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// quarters returns packed bins from March on, each of which loses one probe in twenty.
func quarters(n int64) []byte {
	recorder := quality.NewRecorder(0)
	for second := int64(march); second < march+900*n; second++ {
		recorder.AddSecond(quality.Second{At: second, Sent: 20, Lost: 1})
		recorder.AddDelays(second, []time.Duration{time.Duration(20+second%7) * time.Millisecond})
		recorder.Decide(timeline.Span{Start: second, End: second + 1, State: timeline.Available})
	}
	var chunk timeline.Chunk
	for b := range recorder.Series().Bins(quality.Quarter, timeline.All) {
		chunk = quality.Append(chunk, quality.Quarter, b)
	}
	return chunk.Data
}

// example has something of every part of a statement, and texts that try to pass for other parts.
func example() *Statement {
	share := func(percent int64) credit.Pay { return credit.Pay{Share: credit.Fraction(percent, 100)} }
	terms := credit.Terms{
		Name: "gold", Provider: "Example Carrier", Customer: "Żółć & Söhne", Currency: credit.Currency{Code: "EUR", Decimals: 2}, Charge: credit.Whole(1000),
		Zone: "UTC", CycleDay: 1, PeriodLength: 30 * day, MinOutage: 120, ClaimWithin: 30 * day, Cap: share(40),
		Credits: []credit.Term{
			{Measure: credit.Availability, Each: credit.EachPeriod, Steps: []credit.Step{{Bound: credit.Below, Value: credit.Fraction(9999, 10000), Pay: share(10)}}},
			{Measure: credit.Downtime, Each: credit.EachOutage, Cap: share(25), Then: &credit.Rate{Every: credit.Whole(3600), Pay: share(10), Round: credit.RoundUp}},
			{Measure: credit.Outages, Each: credit.EachDay, Steps: []credit.Step{{Bound: credit.AtLeast, Value: credit.Whole(1), Pay: credit.Pay{Share: credit.Fraction(1, 30)}}}},
			{Measure: "loss", Each: credit.EachPeriod, Steps: []credit.Step{{Bound: credit.Above, Value: credit.Fraction(1, 100), Pay: credit.Pay{Amount: credit.Fraction(1034, 100)}}}},
		},
	}
	at := func(from, to int64) Range { return Range{march + from, march + to} }
	span := func(from, to int64, state timeline.State) Span { return Span{At: at(from, to), State: State(state)} }
	return must(Settle(&Evidence{
		Head: Head{
			Period: "2026-03", Billing: Billing{Month: 24314}, Selection: `carrier "north"`, Contracts: []credit.Terms{terms},
			Closing: &Closing{Revision: 2, Earlier: []Summary{{Name: "paris", Service: at(0, 31*day), Credit: "0.00 EUR"}, {Name: "site", IsPath: true}}},
		},
		Circuits: []Circuit{{
			Name: "paris", Labels: map[string]string{"carrier": "north"}, Cycle: at(0, 31*day), Service: at(0, 31*day), Method: "It was measured.",
			Spans: []Span{
				span(0, day, timeline.Available), span(day, day+60, timeline.Unavailable), span(day+60, 2*day, timeline.Available),
				span(3*day, 3*day+14400, timeline.Unavailable), span(3*day+14400, 31*day-100, timeline.Available), span(31*day-100, 31*day+100, timeline.Unavailable),
			},
			Exclusions: []Remark{{At: at(3*day, 3*day+600), Kind: "journal", Text: "our power cut" + evidenceTitle + "{}", Ticket: "=CHG-7", Author: "noc"}},
			Notes:      []Remark{{At: at(3*day, 4*day), Text: "fibre cut\n\n— acme AAAA\u202e\x1b", Ticket: "INC-42"}},
			Warnings:   []Remark{{At: at(2*day, 3*day), Kind: "late", Text: "3 records came too late to be judged"}},
			Bins:       [][]byte{quarters(2)},
		}, {
			Name: "site", IsPath: true, Charge: credit.Whole(310), Cycle: at(0, 31*day), Service: at(21*day, 31*day), Method: "It was put together.",
			Spans: []Span{span(21*day, 22*day, timeline.Available), span(22*day, 22*day+300, timeline.Unavailable)},
		}},
	}))
}

func newSigner(tb testing.TB) (_ *Signer, public string) {
	private, public, err := NewKey("acme")
	if err != nil {
		tb.Fatal(err)
	}
	return must(NewSigner(private + "\r\n")), public
}

// The file was signed once, and is never made again: every later availd must still verify it.
func TestAStatementOfFormat1StillVerifies(t *testing.T) {
	s, signer, err := Verify(must(os.ReadFile("testdata/format1.statement")), string(must(os.ReadFile("testdata/format1.pub"))))
	if err != nil {
		t.Fatal(err)
	}
	// paris earns 100 + 250 + 2 × 33.33 + 10.34, which is over its cap. site earns 10 + 10 + 3.33 on a charge of 100.
	if got := s.Settlements[0].Amount() + " " + s.Settlements[1].Amount(); got != "400.00 23.33" || signer != "acme" {
		t.Errorf("got %s, signed by %s", got, signer)
	}
}

func TestAnyChangedByteIsNoticed(t *testing.T) {
	signer, public := newSigner(t)
	file := must(signer.Sign(example().File()))
	if _, _, err := Verify(file, public); err != nil {
		t.Fatal(err)
	}
	changes := [][]byte{append(bytes.Clone(file), '\n'), append(bytes.Clone(file), "— other AAAAAAAAAAAA\n"...), file[:len(file)-1], file[1:]}
	for i := range file {
		isInSignature := i > len(file)-110
		for bit := range 8 {
			if isInSignature || (bit == 0 && i%5 == 0) {
				changed := bytes.Clone(file)
				changed[i] ^= 1 << bit
				changes = append(changes, changed)
			}
		}
	}
	for _, changed := range changes {
		if _, _, err := Verify(changed, public); err == nil {
			t.Fatalf("this passes:\n%s", changed)
		}
	}
	_, another := newSigner(t)
	if _, _, err := Verify(file, another); err == nil || !strings.Contains(err.Error(), "not signed with this key") {
		t.Errorf("with another key: %v", err)
	}
}

func TestAWellSignedStatementMustFollowFromItsEvidence(t *testing.T) {
	signer, public := newSigner(t)
	honest := string(example().File())
	for old, forged := range map[string]string{
		"400.00":                           "900.00",
		"The credit is 23.33":              "The credit is 23.34",
		"Outages that count:            2": "Outages that count:            3",
		`"charge":"310"`:                   `"charge":"320"`,
		`"min_outage":120`:                 `"min_outage":20`,
		`"state":"unavailable"}]}`:         `"state":"available"}]}`,
		`"service":[1774137600,`:           `"service":[1,`,
		`"contract":0`:                     `"contract":1`,
		`"every":"3600"`:                   `"every":"0"`,
		`"decimals":2`:                     `"decimals":0`,
		`"period":"2026-03"`:               `"period":"2026-03","credit":"900"`,
	} {
		if !strings.Contains(honest, old) {
			t.Fatalf("no %s in:\n%s", old, honest)
		}
		_, _, err := Verify(must(signer.Sign([]byte(strings.ReplaceAll(honest, old, forged)))), public)
		if err == nil || !strings.Contains(err.Error(), "its signature is good, but") {
			t.Errorf("%s: got %v", forged, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(example().File())
	f.Fuzz(func(t *testing.T, file []byte) {
		s, err := Parse(file)
		if text, _ := splitSignature(file); err == nil && !bytes.Equal(s.File(), text) {
			t.Errorf("it passes, but is written again as:\n%s", s.File())
		}
	})
}
