package notice

import (
	"strings"
	"testing"
	"time"
)

// inZone returns an event of one hour. tzid is written into the line as it is.
func inZone(tzid, wall string) string {
	return "BEGIN:VEVENT\nDTSTART;TZID=" + tzid + ":" + wall + "\nDURATION:PT1H\nEND:VEVENT\n"
}

// ownZone defines the zone Own from the lines of its two observances, with spaces between them.
func ownZone(standard, daylight string) string {
	return strings.ReplaceAll("BEGIN:VTIMEZONE TZID:Own "+
		"BEGIN:STANDARD TZOFFSETFROM:+0200 TZOFFSETTO:+0100 "+standard+" END:STANDARD "+
		"BEGIN:DAYLIGHT TZOFFSETFROM:+0100 TZOFFSETTO:+0200 "+daylight+" END:DAYLIGHT END:VTIMEZONE ", " ", "\n")
}

func expect(t *testing.T, text, want string) {
	t.Helper()
	if got := outcome(text); got != want {
		t.Errorf("%s gives %s, want %s", text, got, want)
	}
}

func TestZoneNamesWithoutADefinition(t *testing.T) {
	// Each is noon on 15 April, when the northern zones keep summer time.
	for tzid, utc := range map[string]string{
		"W. Europe Standard Time":        "10:00",
		`"Pacific Standard Time"`:        "19:00",
		"gmt standard time":              "11:00",
		"Central Standard Time (Mexico)": "18:00",
		"Russia Time Zone 3":             "08:00",
		"UTC-11":                         "23:00",
		"UTC+05:30":                      "06:30",
		"GMT+0100":                       "11:00",
		`"(UTC+01:00) Amsterdam, Berlin, Bern, Rome, Stockholm, Vienna"`: "10:00",
		`(UTC+01:00) Amsterdam\, Berlin\, Bern\, Rom\, Stockholm\, Wien`: "10:00",
		"(GMT+01.00) Sarajevo/Warsaw/Zagreb":                             "10:00",
		`"(GMT) Greenwich Mean Time : Dublin, Edinburgh"`:                "11:00",
		`"(UTC-05:00) Eastern Time (US & Canada)"`:                       "16:00",
		`"(UTC-07:00) La Paz, Mazatlan"`:                                 "19:00",
		`"(UTC-04:00) La Paz"`:                                           "16:00",
		`"(UTC) Coordinated Universal Time"`:                             "12:00",
		`"tzone://Microsoft/Utc"`:                                        "12:00",
		"/mozilla.org/20050126_1/Europe/Paris":                           "10:00",
		"/example.org/Tzfile/America/Argentina/Buenos_Aires":             "15:00",
		"/Europe/Paris": "10:00",
	} {
		expect(t, inZone(tzid, "20260415T120000"), "[] 04-15 "+utc+" 1h0m0s;")
	}
}

func TestAnUnknownZoneIsNotGuessed(t *testing.T) {
	for _, tzid := range []string{`"(UTC+01:00) Atlantis"`, `"(UTC+09:00) Paris"`, "Customized Time Zone", "Central", "Local", "/example.org/"} {
		expect(t, inZone(tzid, "20260415T120000"), "warning f:2;")
	}
}

func TestEveryWindowsZoneIsInTheDatabase(t *testing.T) {
	for _, w := range windowsZones {
		if _, err := time.LoadLocation(w.iana); err != nil {
			t.Errorf("%s: %v", w.name, err)
		}
	}
}

func TestZonesThatTheFileDefines(t *testing.T) {
	listed := ownZone("DTSTART:20241027T030000 RDATE:20251026T030000", "DTSTART:20240331T020000 RDATE:20250330T020000,20260329T020000")
	ending := ownZone("DTSTART:20201025T030000 RRULE:FREQ=YEARLY;BYDAY=-1SU;BYMONTH=10",
		"DTSTART:20200329T020000 RRULE:FREQ=YEARLY;BYDAY=-1SU;BYMONTH=3;UNTIL=20260329T010000Z")
	future := ownZone("DTSTART:20261025T030000", "DTSTART:20260329T020000")
	named := func(name string) string { return strings.Replace(outlook, "Own", name, 1) }
	for _, c := range []struct{ name, text, want string }{
		{"summer by RDATE", listed + inZone("Own", "20260415T120000"), "04-15 10:00"},
		{"winter by RDATE", listed + inZone("Own", "20260315T120000"), "03-15 11:00"},
		{"UNTIL is the last onset", ending + inZone("Own", "20260415T120000"), "04-15 10:00"},
		{"before the first onset", future + inZone("Own", "20260315T120000"), "03-15 11:00"},
		{"a skipped time", outlook + inZone("Own", "20260329T023000"), "03-29 01:30"},
		{"a repeated time", outlook + inZone("Own", "20251026T023000"), "10-26 00:30"},
		{"an offset with seconds", strings.ReplaceAll(outlook, "+0200", "+020000") + inZone("Own", "20260415T120000"), "04-15 10:00"},
		{"the file before Windows", named("Tokyo Standard Time") + inZone("Tokyo Standard Time", "20260415T120000"), "04-15 10:00"},
		{"the file before an abbreviation", named("EST") + inZone("EST", "20260415T120000"), "04-15 10:00"},
		{"the database before the file", named("Asia/Tokyo") + inZone("Asia/Tokyo", "20260415T120000"), "04-15 03:00"},
		{"a colon without quotes", named(`(UTC+01:00) Here\, There`) + inZone("(UTC+01:00) Here, There", "20260415T120000"), "04-15 10:00"},
		{"an empty definition", "BEGIN:VTIMEZONE\nTZID:Tokyo Standard Time\nEND:VTIMEZONE\n" + inZone("Tokyo Standard Time", "20260415T120000"), "04-15 03:00"},
		{"each calendar has its own", strings.ReplaceAll(outlook, "+0", "-0") + "END:VCALENDAR\nBEGIN:VCALENDAR\n" + outlook + inZone("Own", "20260415T120000"), "04-15 10:00"},
	} {
		t.Run(c.name, func(t *testing.T) { expect(t, c.text, "[] "+c.want+" 1h0m0s;") })
	}
}

func TestAddedAndExceptedDates(t *testing.T) {
	const first = "[] 03-01 01:00 1h0m0s;"
	for lines, want := range map[string]string{
		early + "RDATE;VALUE=PERIOD:20260305T010000Z/20260305T040000Z,20260303T010000Z/PT30M":                             first + "[] 03-03 01:00 30m0s;[] 03-05 01:00 3h0m0s;",
		early + "RDATE;VALUE=PERIOD;TZID=Europe/Paris:20260329T010000/20260329T040000":                                    first + "[] 03-29 00:00 2h0m0s;",
		early + "RDATE;VALUE=PERIOD:20260301T010000Z/PT10M":                                                               "[] 03-01 01:00 10m0s;",
		early + "RDATE;VALUE=PERIOD:20260305T010000Z/PT2H EXDATE:20260305T010000Z":                                        first,
		early + "RDATE;VALUE=PERIOD:20260305T010000Z/20260304T010000Z":                                                    "warning f:2;",
		early + "RDATE;VALUE=DATE:20260305":                                                                               first + "[] 03-05 01:00 1h0m0s;",
		early + "EXRULE:FREQ=WEEKLY":                                                                                      "warning f:5;" + first,
		"DTSTART;TZID=America/New_York:20260228T200000 DURATION:PT1H RRULE:FREQ=DAILY;COUNT=2 EXDATE;VALUE=DATE:20260301": first,
	} {
		expect(t, event(lines), want)
	}
}
