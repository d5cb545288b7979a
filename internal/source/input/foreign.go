package input

import (
	"bytes"
	"fmt"
	"regexp"
)

// foreignKinds are files that users may well try, and that no format reads. Each is known by how it starts.
var foreignKinds = []struct {
	start      *regexp.Regexp
	is, remedy string
}{
	{regexp.MustCompile(`^%PDF-`), "a PDF", "availd cannot read one: ask for the list as CSV or .xlsx"},
	{regexp.MustCompile(`^SQLite format 3`), "an SQLite database", `export a table, as in: sqlite3 -csv -header FILE 'select * from TABLE' | availd replay --conn NAME -`},
	{regexp.MustCompile(`^RRD\n000`), "an RRD", "availd cannot read one, since its averages no longer tell when a line was down"},
	{regexp.MustCompile(`^BZh\d1AY`), "compressed by bzip2", "run: bzcat FILE | availd replay -"},
	{regexp.MustCompile(`^.7zXZ`), "compressed by xz", "run: xzcat FILE | availd replay -"},
	{regexp.MustCompile(`^\(\x{FFFD}/\x{FFFD}`), "compressed by zstd", "run: zstdcat FILE | availd replay -"},
	{regexp.MustCompile(`^..?\x11.{1,4}\x1a`), "a workbook in the old .xls form, or one with a password", "save it as .xlsx or CSV, without a password"},
	{regexp.MustCompile(`^\s*BEGIN:VCALENDAR`), "a calendar", "if it has a carrier's notices, name it under maintenance in the configuration, with the key ics"},
	{regexp.MustCompile(`(?i)^\s*<(!doctype html|html|\?xml)`), "HTML or XML", "availd cannot read that: open it in a spreadsheet, and save it as CSV"},
	{regexp.MustCompile(`^\s*(traceroute to |Tracing route to |Start: .*\s+HOST: )`), "the output of traceroute or mtr", "availd cannot read that, since it does not tell when probes were lost: use ping, or availd watch"},
	{regexp.MustCompile(`^\{"metric": ?\{[^}]*\}, ?"values": ?\[\d`), "an export of VictoriaMetrics", "ask the server itself: availd replay --prometheus URL --query SELECTOR"},
	{regexp.MustCompile(`^# (HELP|TYPE) \w+ `), "one scrape of a Prometheus exporter", "it has no history, so ask the server: availd replay --prometheus URL --query SELECTOR"},
}

// refuseForeign returns an error that says what a file seems to be, if its start shows that no format can read it.
func refuseForeign(name string, head []byte) error {
	head = head[:min(len(head), 1024)]
	controls := 0
	for _, b := range head {
		if b < ' ' && bytes.IndexByte([]byte("\t\n\r\f\x1b\a\b"), b) < 0 {
			controls++
		}
	}
	for _, kind := range foreignKinds {
		if kind.start.Match(head) {
			return fmt.Errorf("%s seems to be %s: %s", name, kind.is, kind.remedy)
		}
	}
	if controls > 2+len(head)/32 {
		return fmt.Errorf("%s: it is not text: save it as CSV, in UTF-8", name)
	}
	return nil
}
