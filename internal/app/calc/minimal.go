package calc

import (
	"cmp"
	"strings"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/sla/estimate"
	"github.com/availd/availd/internal/source/table"
	"github.com/availd/availd/internal/wire/display"
)

// testCounters are the record's counters that a minimal test is judged on.
var testCounters = record.SetOf(
	record.Setups, record.SetupFailures, record.Resets, record.BitsOffered, record.Bits, record.BitErrors, record.Disconnects, record.LinkDownMS,
	record.Sent, record.Received, record.Lost, record.SentDE, record.ReceivedDE, record.LostDE, record.Errored, record.Extra)

// needs names, for a count that is the numerator of a ratio, those of which one gives its denominator.
var needs = map[record.Counter]record.Set{
	record.SetupFailures: record.SetOf(record.Setups),
	record.BitErrors:     record.SetOf(record.Bits),
	record.Errored:       record.SetOf(record.Received, record.ReceivedDE),
}

// MinimalTests judges each row of a table as one minimal test.
func MinimalTests(f File) (*Result, error) {
	columns := []string{"test", "ts", "seconds", "cir", "longest_down_ms", "longest_busy_ms"}
	for c := range testCounters.All() {
		columns = append(columns, c.String())
	}
	r := &Result{
		explanation: "Each test passes unless it fails a criterion that the table has counts for\n(X.137 A.1.1, X.147 I.1).",
		table:       [][]string{{">LINE", "TEST", "RESULT", "CRITERIA"}},
	}
	var tests []value
	passed := 0
	var err error
	r.warnings, err = f.each(columns, nil, func(row *table.Row) error {
		failed, err := judgeTest(row)
		if err != nil {
			return err
		}
		result, label := "fail", cmp.Or(row.Text("test"), row.Text("ts"))
		if len(failed) == 0 {
			result = "pass"
			passed++
		}
		r.table = append(r.table, []string{count(row.Line).words, display.Name(label), result, strings.Join(failed, ", ")})
		tests = append(tests, object(
			field{name: "line", value: count(row.Line)}, field{name: "test", value: text(label)},
			field{name: "result", value: text(result)}, field{name: "criteria", value: list(failed, text)}))
		return nil
	})
	r.add("tests", "", list(tests, func(v value) value { return v }))
	r.add("passed", "Passed", count(passed))
	r.add("failed", "Failed", count(len(tests)-passed))
	return r, err
}

func judgeTest(row *table.Row) (failed []string, err error) {
	test, cir := estimate.Test{Seconds: estimate.TestSeconds}, uint64(0)
	read := func(column string, into *uint64) bool {
		if err == nil && row.Text(column) != "" {
			var n float64
			n, err = row.Number(column, table.Whole)
			*into = uint64(n)
			return true
		}
		return false
	}
	read("seconds", &test.Seconds)
	hasCIR := read("cir", &cir)
	measured := read("longest_down_ms", &test.LongestDownMS)
	measured = read("longest_busy_ms", &test.LongestBusyMS) || measured
	for c := range testCounters.All() {
		if read(c.String(), &test.N[c]) {
			test.Given |= record.SetOf(c)
		}
	}
	switch {
	case err != nil:
		return nil, err
	case test.Given == 0 && !measured:
		return nil, row.Errorf("the test has no count to judge: give some of %s", testCounters)
	case test.Seconds < estimate.TestSeconds || test.Seconds > 4*estimate.TestSeconds:
		return nil, row.Errorf("seconds: a test lasts from 300 to 1200, not %d", test.Seconds)
	}
	if err := test.Derive(); err != nil {
		return nil, row.Errorf("%w", err)
	}
	for c := range testCounters.All() {
		if of := needs[c]; of != 0 && test.N[c] > 0 && test.Given&of == 0 {
			return nil, row.Errorf("%s is a share of something: give %s too", c, strings.ReplaceAll(of.String(), ", ", " or "))
		}
	}
	test.Committed = cir > 0 || !hasCIR && test.N[record.Sent] > 0
	if failed, err = test.Failures(); err != nil {
		return nil, row.Errorf("%w", err)
	}
	return failed, nil
}
