package render

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/credit"
	"github.com/availd/availd/internal/sla/statement"
)

var samples = flag.String("samples", "", "`directory` in which to keep each statement that the tests write")

const (
	march = 1772323200 // 2026-03-01 in UTC
	april = march + 31*24*3600

	provider = "Rețele Țării & Łączność Północ S.A."
	customer = "Δίκτυα Αθηνών / Мережі Ґалаґан ЁЂЎ"
)

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// evidence has circuits that are each down for eight hours, for a minute, and for an hour that is excluded.
func evidence(tb testing.TB, circuits int) *statement.Evidence {
	tb.Helper()
	terms := credit.Terms{
		Name: "gold", Provider: provider, Customer: customer, Currency: credit.Currency{Code: "EUR", Decimals: 2}, Charge: credit.Whole(1000),
		Zone: "UTC", CycleDay: 1, MinOutage: 120, ClaimWithin: 30 * 24 * 3600, Cap: credit.Pay{Share: credit.Whole(1)},
		Credits: []credit.Term{{Measure: credit.Availability, Each: credit.EachPeriod, Steps: []credit.Step{
			{Bound: credit.Below, Value: credit.Fraction(9999, 10000), Pay: credit.Pay{Share: credit.Fraction(1, 10)}},
			{Bound: credit.Below, Value: credit.Fraction(99, 100), Pay: credit.Pay{Share: credit.Fraction(1, 4)}},
		}}},
	}
	hours := func(from, to int64) statement.Range { return statement.Range{march + from*3600, march + to*3600} }
	e := &statement.Evidence{Head: statement.Head{Period: "2026-03", Contracts: []credit.Terms{terms}}}
	for i := range circuits {
		e.Circuits = append(e.Circuits, statement.Circuit{
			Name: fmt.Sprintf("wan-%05d", i), Labels: map[string]string{"site": "Brașov", "circuit_id": "XC/4471"},
			Cycle: statement.Range{march, april}, Service: statement.Range{march, april},
			Method:     "It was measured every second. An outage starts with the first of 10 bad seconds in a row, and ends with the first of 10 good ones (method y1563).",
			Spans:      spansAround(hours(10, 18), statement.Range{march + 100_000, march + 100_060}, hours(50, 51)),
			Notes:      []statement.Remark{{At: hours(10, 18), Text: "fibre cut by a digger", Ticket: "INC-42", Author: "alice"}},
			Exclusions: []statement.Remark{{At: hours(50, 52), Kind: "journal", Text: "our own power work", Ticket: "CHG-7", Author: "bob"}},
			Warnings:   []statement.Remark{{At: hours(60, 61), Kind: "clock", Text: "the collector's clock was behind"}},
		})
	}
	return e
}

// spansAround returns a March that is available but for some outages.
func spansAround(outages ...statement.Range) (spans []statement.Span) {
	from := int64(march)
	for _, outage := range outages {
		spans = append(spans,
			statement.Span{At: statement.Range{from, outage[0]}, State: statement.State(timeline.Available)},
			statement.Span{At: outage, State: statement.State(timeline.Unavailable)})
		from = outage[1]
	}
	return append(spans, statement.Span{At: statement.Range{from, april}, State: statement.State(timeline.Available)})
}

func settle(tb testing.TB, e *statement.Evidence) *statement.Statement {
	tb.Helper()
	s, err := statement.Settle(e)
	check(tb, err)
	return s
}

func write(t *testing.T, format string, e *statement.Evidence) []byte {
	t.Helper()
	var out bytes.Buffer
	check(t, formats[format].Write(settle(t, e), &out))
	if *samples != "" {
		check(t, os.WriteFile(filepath.Join(*samples, t.Name()+"."+formats[format].Extension), out.Bytes(), 0o600))
	}
	return out.Bytes()
}

// textsOf returns every text that a document must show.
func textsOf(s *statement.Statement) (texts []string) {
	for section := range s.Sections() {
		texts = append(texts, section.Title)
		texts = append(texts, section.Alerts...)
		texts = append(texts, section.Text...)
		for _, fact := range section.Facts {
			texts = append(texts, fact.Name, fact.Value)
		}
		if section.Table == nil {
			continue
		}
		for _, heading := range section.Table.Headings {
			texts = append(texts, strings.TrimPrefix(heading, figureMark))
		}
		for _, row := range section.Table.Rows {
			texts = append(texts, row...)
		}
	}
	return texts
}

func TestTheSameStatementGivesTheSameBytes(t *testing.T) {
	const isChild = "RENDER_TEST_CHILD"
	s := settle(t, evidence(t, 3))
	digest := func() string {
		hash := sha256.New()
		for _, name := range Names() {
			if err := formats[name].Write(s, hash); err != nil {
				t.Error(err)
			}
		}
		return fmt.Sprintf("%x", hash.Sum(nil))
	}
	want := digest()
	if os.Getenv(isChild) != "" {
		fmt.Println(want)
		return
	}

	var writers sync.WaitGroup
	for range 8 {
		writers.Go(func() {
			if digest() != want {
				t.Error("the bytes differ within one process")
			}
		})
	}
	writers.Wait()
	for _, zone := range []string{"UTC", "Asia/Tokyo", "America/Lima"} {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), isChild+"=1", "TZ="+zone)
		out, err := child.Output()
		check(t, err)
		if !strings.Contains(string(out), want) {
			t.Errorf("a process in %s gives %s, want %s", zone, out, want)
		}
	}
}

type fullDisk struct{}

var errFull = errors.New("the disk is full")

func (fullDisk) Write([]byte) (int, error) { return 0, errFull }

func TestEveryFormatReportsAFailureToWrite(t *testing.T) {
	for _, circuits := range []int{0, 20} {
		s := settle(t, evidence(t, circuits))
		for name, format := range formats {
			if err := format.Write(s, fullDisk{}); !errors.Is(err, errFull) {
				t.Errorf("%s of %d circuits: got %v", name, circuits, err)
			}
		}
	}
}

func BenchmarkTenThousandCircuits(b *testing.B) {
	s := settle(b, evidence(b, 10_000))
	for _, name := range Names() {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				check(b, formats[name].Write(s, io.Discard))
			}
		})
	}
}
