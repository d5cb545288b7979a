package notice

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

var options = Options{Zone: time.FixedZone("", 3600), Zones: time.LoadLocation, Horizon: time.Date(2026, 5, 1, 0, 0, 0, 0, time.UTC)}

// event takes its lines with spaces between them.
func event(lines string) string {
	return "BEGIN:VEVENT\r\n" + strings.ReplaceAll(strings.ReplaceAll(lines, "X-", "X-MAINTNOTE-"), " ", "\r\n") + "\r\nEND:VEVENT\r\n"
}

const (
	early   = "DTSTART:20260301T010000Z DTEND:20260301T020000Z "
	late    = "DTSTART:20260302T010000Z DTEND:20260302T030000Z "
	outlook = "BEGIN:VTIMEZONE\nTZID:Own\n" +
		"BEGIN:STANDARD\nDTSTART:16011028T030000\nRRULE:FREQ=YEARLY;BYDAY=-1SU;BYMONTH=10\nTZOFFSETFROM:+0200\nTZOFFSETTO:+0100\nEND:STANDARD\n" +
		"BEGIN:DAYLIGHT\nDTSTART:16010325T020000\nRRULE:FREQ=YEARLY;BYDAY=-1SU;BYMONTH=3\nTZOFFSETFROM:+0100\nTZOFFSETTO:+0200\nEND:DAYLIGHT\nEND:VTIMEZONE\n"
)

var calendars = map[string]string{
	event("UID:1 SEQUENCE:1 DTSTART:soon") + event(early+"UID:1"):                                             "warning f:2;",
	event(early + "X-OBJECT-ID:Z\xfcrich"):                                                                    "[Zürich] 03-01 01:00 1h0m0s;",
	event("DTSTART;TZID=America/New_York:20260301T200000 DURATION:PT90M"):                                     "[] 03-02 01:00 1h30m0s;",
	outlook + event("DTSTART;TZID=Own:20260401T030000 DTEND;TZID=Own:20260401T040000"):                        "[] 04-01 01:00 1h0m0s;",
	event("DTSTART;VALUE=DATE:20260302"):                                                                      "[] 03-01 23:00 24h0m0s;",
	event(early + "RRULE:FREQ=MONTHLY"):                                                                       "[] 03-01 01:00 1h0m0s;[] 04-01 01:00 1h0m0s;",
	event(early + "RRULE:FREQ=DAILY;COUNT=3 EXDATE:20260302T010000Z"):                                         "[] 03-01 01:00 1h0m0s;[] 03-03 01:00 1h0m0s;",
	event(late+"UID:1 SEQUENCE:10") + event(early+"UID:1 SEQUENCE:9"):                                         "[] 03-02 01:00 2h0m0s;",
	event(late+"UID:1 DTSTAMP:20260202T000000Z") + event(early+"UID:1 DTSTAMP:20260201T000000Z"):              "[] 03-02 01:00 2h0m0s;",
	event(early+"UID:1 X-MAINTENANCE-ID:m") + event("UID:2 X-MAINTENANCE-ID:m SEQUENCE:1 X-STATUS:CANCELLED"): "",
	event(early + "X-IMPACT:NO-IMPACT X-OBJECT-ID:a X-OBJECT-ID;X-OBJECT-IMPACT=OUTAGE:b"):                    "[b] 03-01 01:00 1h0m0s;",
	event(early + "broken X-OBJECT-ID:a\\,b"):                                                                 "warning f:5;[a,b] 03-01 01:00 1h0m0s;",
	event("DTSTART;TZID=Nowhere:20260301T010000 DURATION:PT1H") + event(late+"UID:2"):                         "warning f:2;[] 03-02 01:00 2h0m0s;",
}

// outcome describes the places of the warnings about a calendar, and then its windows in force.
func outcome(text string) (got string) {
	notices, warnings := Parse("f", "BEGIN:VCALENDAR\n"+text+"END:VCALENDAR\n", options)
	indices, doubts := InForce(notices)
	for _, warning := range append(warnings, doubts...) {
		place, _, _ := strings.Cut(warning, ": ")
		got += "warning " + place + ";"
	}
	for _, i := range indices {
		for _, w := range notices[i].Windows {
			got += fmt.Sprintf("%v %s %v;", notices[i].Objects, time.Unix(w.From, 0).UTC().Format("01-02 15:04"), time.Duration(w.Seconds())*time.Second)
		}
	}
	return got
}

func TestTheWindowsInForce(t *testing.T) {
	for text, want := range calendars {
		expect(t, text, want)
	}
}

func FuzzParse(f *testing.F) {
	for text := range calendars {
		f.Add(text)
	}
	for _, s := range stories {
		f.Add(strings.Join(s.events(), ""))
	}
	f.Fuzz(func(t *testing.T, text string) {
		notices, warnings := Parse("f", text, options)
		if len(notices)+len(warnings) == 0 {
			t.Fatal("the file was passed over in silence")
		}
		indices, _ := InForce(notices)
		for _, i := range indices {
			for _, w := range notices[i].Windows {
				if w.To <= w.From || notices[i].Void != "" {
					t.Fatalf("%+v", notices[i])
				}
			}
		}
	})
}
