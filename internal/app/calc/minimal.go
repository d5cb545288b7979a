package calc

import (
	"cmp"
	"strings"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/sla/estimate"
	"github.com/availd/availd/internal/source/table"
	"github.com/availd/availd/internal/wire/display"
)

// longestTestSeconds is the most that a test may last (X.137 §4).
const longestTestSeconds = 20 * 60

// testCounters are the record's counters that a minimal test is judged on.
var testCounters = record.SetOf(
	record.Setups, record.SetupFailures, record.Resets, record.BitsOffered, record.Bits, record.BitErrors, record.Disconnects, record.LinkDownMS,
	record.Sent, record.Received, record.Lost, record.SentDE, record.ReceivedDE, record.LostDE, record.Errored, record.Extra)

// denominators lists, for each count that is a share of something, the counts of which a row must give one.
var denominators = map[record.Counter]record.Set{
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
		test, err := readTest(row)
		if err != nil {
			return err
		}
		failed, err := test.Failures()
		if err != nil {
			return row.Errorf("%w", err)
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

// readTest reads the counts of one test, and checks that they can be judged.
func readTest(row *table.Row) (*estimate.Test, error) {
	test := &estimate.Test{Seconds: estimate.TestSeconds}
	var cir uint64
	type cell struct {
		column string
		into   *uint64
	}
	cells := []cell{
		{"seconds", &test.Seconds}, {"cir", &cir},
		{"longest_down_ms", &test.LongestDownMS}, {"longest_busy_ms", &test.LongestBusyMS},
	}
	has := func(column string) bool { return row.Text(column) != "" }
	for c := range testCounters.All() {
		cells = append(cells, cell{c.String(), &test.N[c]})
		if has(c.String()) {
			test.Given |= record.SetOf(c)
		}
	}
	for _, cell := range cells {
		if !has(cell.column) {
			continue
		}
		n, err := row.Number(cell.column, table.Whole)
		if err != nil {
			return nil, err
		}
		*cell.into = uint64(n)
	}

	if test.Given == 0 && !has("longest_down_ms") && !has("longest_busy_ms") {
		return nil, row.Errorf("the test has no count to judge: give some of %s", testCounters)
	}
	if test.Seconds < estimate.TestSeconds || test.Seconds > longestTestSeconds {
		return nil, row.Errorf("seconds: a test lasts from 300 to 1200, not %d", test.Seconds)
	}
	if err := test.Derive(); err != nil {
		return nil, row.Errorf("%w", err)
	}
	for c := range testCounters.All() {
		of, isShare := denominators[c]
		if isShare && test.N[c] > 0 && test.Given&of == 0 {
			return nil, row.Errorf("%s is a share of something: give %s too", c, strings.ReplaceAll(of.String(), ", ", " or "))
		}
	}

	if has("cir") {
		test.Committed = cir > 0
	} else {
		test.Committed = test.N[record.Sent] > 0
	}
	return test, nil
}
