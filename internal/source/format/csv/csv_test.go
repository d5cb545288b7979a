package csv_test

import (
	"testing"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/format/csv"
	"github.com/availd/availd/internal/source/sourcetest"
	"github.com/availd/availd/internal/wire/codec"
)

func TestWordsAreReadAsSpreadsheetsWriteThem(t *testing.T) {
	sourcetest.Expect(t, csv.Format, format.Options{}, "conn,ts,event,dir,ok\na,1772323200,Loopback,REV,Yes\na,1772323201,loopback,,0.0",
		`2: {"conn":"a","ts":1772323200,"dir":"rev","event":"loopback","ok":true}`,
		`3: {"conn":"a","ts":1772323201,"event":"loopback","ok":false}`)
}

func TestATimeMayBeInTwoColumns(t *testing.T) {
	mapped := func(ts string) format.Options {
		return format.Options{Input: codec.Input{DefaultConn: "a", Fields: map[string]string{"ts": ts}}}
	}
	const want = `2: {"conn":"a","ts":1772323260,"event":"active"}`
	sourcetest.Expect(t, csv.Format, mapped("Date+Time"), "Date,Time,event\n2026-03-01,00:01,active", want)
	sourcetest.Expect(t, csv.Format, mapped("UTC+0"), "UTC+0,event\n2026-03-01 00:01,active", want)
}

func TestAStatusIsARecordOfItsOwn(t *testing.T) {
	options := format.Options{Input: codec.Input{StatusFrom: "oper", Statuses: codec.Statuses{{Text: "1", Event: record.EventActive}}}}
	sourcetest.Expect(t, csv.Format, options, "conn;ts;oper;sent;lost\na;1772323200;1,0;10;1\na;1772323201;;;",
		`2: {"conn":"a","ts":1772323200,"sent":10,"lost":1}`,
		`2: {"conn":"a","ts":1772323200,"event":"active"}`,
		`3: {"conn":"a","ts":1772323201,"event":"unknown"}`)
}

func TestAStatusKeepsWhatItsRowSaysOfTheTimeBefore(t *testing.T) {
	options := format.Options{Input: codec.Input{StatusFrom: "oper", Statuses: codec.Statuses{{Text: "1", Event: record.EventActive}}}}
	sourcetest.Expect(t, csv.Format, options, "conn,ts,oper,received,status_before\na,1772323200,1,10,Unknown",
		`2: {"conn":"a","ts":1772323200,"status_before":"unknown","received":10}`,
		`2: {"conn":"a","ts":1772323200,"event":"active","status_before":"unknown"}`)
}

func TestAHeaderIsToldAllThatItLacks(t *testing.T) {
	options := format.Options{Input: codec.Input{Conn: codec.Template{"", "host", ""}}}
	sourcetest.Expect(t, csv.Format, options, "Why,What\n1,2",
		`stop: f: its columns are ["Why" "What"], and it needs ts (name its column with --map ts=COLUMN, or two with --map ts=DATE+TIME); `+
			`and "host" (which --map or inputs names); and a counter or an event (name some as in --map sent=COLUMN --map lost=COLUMN)`)
}

// onlyRow returns what a sink is given for a file of one row.
func onlyRow(t *testing.T, text string) (r record.Record, fault error) {
	sink := sourcetest.SinkFunc(func(given *record.Record, _ source.Place, reason error) error {
		r, fault = *given, reason
		return nil
	})
	if err := csv.Format.New(sourcetest.File(text, format.Options{})).Run(t.Context(), sink); err != nil {
		t.Fatal(err)
	}
	return r, fault
}

func TestAFaultTellsWhoseRecordIsLost(t *testing.T) {
	r, fault := onlyRow(t, "conn,ts,sent,lost\na,1772323200,many,0")
	if fault == nil || string(r.Conn) != "a" || r.Second != 1772323200 {
		t.Errorf("got the fault %v of %q at %d", fault, r.Conn, r.Second)
	}
}

func TestAHeadingThatLooksLikeAMissingFieldIsNamed(t *testing.T) {
	r, _ := onlyRow(t, "conn,ts,sent,lost,secnods\na,1772323200,1,0,60")
	if want := codec.Misspelt([]byte("secnods"), "seconds"); r.Misspelt != want {
		t.Errorf("got %q, want %q", r.Misspelt, want)
	}
}

func TestADelayIsReadAsPeopleWriteItAndNeverCostsItsRow(t *testing.T) {
	options := format.Options{Input: codec.Input{DefaultConn: "a", Fields: map[string]string{"delay_ms": "RTT"}}}
	for cell, want := range map[string]string{
		"12.3": `,"delay_ms":12.3`, "12,3": `,"delay_ms":12.3`, "12,3 ms": `,"delay_ms":12.3`, "12.345ms": `,"delay_ms":12.345`,
		"1.234,5": `,"delay_ms":1234.5`, "[1, 2.5]": `,"delay_ms":[1,2.5]`,
		"-1": `,"delay_ms":[-1]`, "timeout": `,"delay_ms":[-1]`, "5%": `,"delay_ms":[-1]`, "": "",
	} {
		sourcetest.Expect(t, csv.Format, options, "ts;sent;lost;RTT\n1772323200;4;1;"+cell, `2: {"conn":"a","ts":1772323200,"sent":4,"lost":1`+want+"}")
	}
	sourcetest.Expect(t, csv.Format, options, "ts;sent;lost;RTT\n1772323200;1.200;1;1.250", `2: {"conn":"a","ts":1772323200,"sent":1200,"lost":1,"delay_ms":1250}`)
}
