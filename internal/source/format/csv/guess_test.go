package csv_test

import (
	"strings"
	"testing"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/format/csv"
	"github.com/availd/availd/internal/source/sourcetest"
	"github.com/availd/availd/internal/wire/codec"
)

// expect takes a table whose rows are parted by " / ", and in which @ stands for the first hour of March 2026.
func expect(t *testing.T, options format.Options, table, want string) {
	t.Helper()
	sourcetest.ExpectStatuses(t, csv.Format, options, strings.NewReplacer(" / ", "\n", "@", "2026-03-01 00:").Replace(table), want)
}

func TestTablesOfStatuses(t *testing.T) {
	for _, table := range []string{
		"Timestamp,Status / @00:00,OK / @00:05,Timeout",
		"My line / Date;Time;State;ms / 01.03.2026;00:00:00;1;4,2 / 01.03.2026;00:00:05;0;",
		"time,timestamp,online / 12.5,@00:00,True / 0,@00:05,False",
		"Time (UTC)|host|result / @00:00|gw|pass / @00:05|gw|fail",
		"time,status,duration / @00:00,up,5 / @00:05,down,9",
		"time,is_offline / @00:00,False / @00:05,True",
		"time,down / @00:00,0 / @00:05,1",
		"Event,Date-Time,Duration / Up,@00:00,5s / Down,@00:05,1h",
		"Status,Start,End / Up,@00:00,@00:05 / Down,@00:05,@01:00",
		"start_time,end_time,success / @00:00,@00:02,True / @00:05,@00:07,False",
		"time,status / @00:00,Resolved / @00:05,Down",
		// A column is added half-way: at the end, before the status, and with a new header.
		"time,status / @00:00,up / @00:05,down,0",
		"time,status / @00:00,up / @00:05,1,down",
		"time,status / @00:00,1 / time,ms,status / @00:05,1,0",
	} {
		expect(t, format.Options{}, table, "f 0:active 5:inactive")
	}
}

func TestWhatATableLeavesInDoubt(t *testing.T) {
	for table, want := range map[string]string{
		"time,status / @00:00,degraded / @00:05,":           "f 0:unknown 5:unknown\nnote: \"degraded\" says neither up nor down…",
		"time,Host name,status / @00:00,a,up / @00:05,b,up": "f 0:active 5:active\nnote: …add --map 'conn=Host name' to tell them apart…",
		"time,online / @00:00,1 / @00:05,1,0":               "f 0:active 5:active\nnote: some rows have more cells than the header…",
		"Time (CET),status / @00:00,up":                     "f 0:active\nnote: the zone of the column \"Time (CET)\" is not applied…--timezone…",
		"time,status,Time zone / @00:00,up,EST":             "f 0:active\nnote: the zone of the column \"Time zone\" is not applied…",
		"start,end,status / @00:00,@00:02,OK":               "stop: …add --map start=start for outages, or --map status=status for checks",
		"Date,Ticket,Status / @00:00,T1,Resolved":           "stop: …a list of outages needs their ends…",
		"time,Gateway / @00:00,up":                          "stop: …Try: availd replay --map status=Gateway f",
		"Polled,tx,rx / @00:00,5,5":                         "stop: …Try: availd replay --map ts=Polled --map sent=tx --map received=rx f",
		"time,downtime (s) / @00:00,5":                      "stop: …try: availd replay --map start=time f",
		"time,download,upload / @00:00,50.1,9.8":            "stop: …availd cannot judge it by speed or delay alone",
	} {
		expect(t, format.Options{}, table, want)
	}
	// A column of that name was never read beside counters, and still is not.
	sourcetest.Expect(t, csv.Format, format.Options{}, "conn,ts,time,status,status,sent,lost\na,1772323200,5,down,down,1,0", `2: {"conn":"a","ts":1772323200,"sent":1,"lost":0}`)
}

func TestListsOfOutages(t *testing.T) {
	const twoOutages = "f 60:inactive 120:active 300:inactive 359:inactive"
	for _, table := range []string{
		"Start,End / @05:00,@06:00 / @01:00,@01:40 / @01:30,@02:00 / @01:00,@01:10",
		"From,To,Status / @01:00,@01:30,Closed / @01:30,@02:00,Closed / @05:00,@06:00,Closed",
		"Tickets of March /  / Opened;Resolved;Duration;Note / @01:00;@02:00;0:05:00; / @05:00;;1 min;\"a\nb\" / Total;;0:06:00",
		"Start Time (UTC),Downtime (min) / @01:00,1 / @05:00,1.0",
		"Start date,Start time,End date,End time / 2026-03-01,00:01,2026-03-01,00:02 / 2026-03-01,00:05,2026-03-01,00:06",
		"Time,Recovery time,Status,Duration / @01:00,@02:00,RESOLVED,1m / @05:00,@06:00,RESOLVED,1m",
		"Date,Ticket,Status,Duration / @01:00,T1,Resolved,1m / @05:00,T2,Closed,1m",
		"number,opened_at,resolved_at,state / A,@01:00,@02:00,Closed / B,@05:00,@06:00,Closed",
		"Start,End,Status / @01:00,@02:00,Service restored / @05:00,@06:00,OK",
		"Ticket,Created,Resolved / A,@01:00,@02:00 / B,@05:00,@06:00",
		"Date,Down,Up / 2026-03-01,00:01,00:02 / 2026-03-01,00:05,00:06",
	} {
		expect(t, format.Options{}, table, twoOutages)
	}

	expect(t, format.Options{}, "Date,Status,Duration / @01:00,Down,1m / @05:00,Down,1m", twoOutages+"\nnote: every row says down…--map status=Status")

	hour := format.Options{Range: timeline.Range{From: 1772323200, To: 1772326800}}
	for table, want := range map[string]string{
		"start,end":                                             "f 0:active 3599:active",
		"start,end / @01:00,ongoing":                            "f 0:active 60:inactive 3599:inactive\nnote: an outage without an end…",
		"start,end / @01:00,@01:00":                             "f 0:active 3599:active\nnote: an outage that ends in the second in which it starts…",
		"date,start,end / 2026-02-28,23:59,00:01":               "f -60:inactive 60:active 3599:active",
		"conn,start,end / a,@01:00,@02:00 / b,soon,":            "a 0:active b 0:active a 60:inactive 120:active 3599:active b 3599:active\n3: start: \"soon\" is not a time…",
		"start,end / @02:00,@01:00":                             "f 0:active 3599:active\n2: the outage ends at 2026-03-01T00:01:00Z, before it starts",
		"start,duration / @01:00,5":                             "stop: f:2: the duration 5 has no unit…--duration-unit…",
		"circuit,start,end / a,@00:00,@01:00 / b,@00:30,@02:00": "f 0:inactive 120:active 3599:active\nnote: …add --map conn=circuit…",
	} {
		expect(t, hour, table, want)
	}
	mapped := format.Options{Input: codec.Input{Fields: map[string]string{"conn": "1"}}, Columns: map[string]string{format.Start: "2", format.Duration: "3"}}
	expect(t, mapped, "a,@01:00,1m", "a 60:inactive 119:inactive")
}
