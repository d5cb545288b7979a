package input

import (
	"bytes"
	"context"
	"fmt"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/sourcetest"
	"github.com/availd/availd/internal/source/table"
	"github.com/availd/availd/internal/wire/codec"
)

// readAll returns a line for each record of text, or for what stands in its place.
func readAll(o format.Options, text string) string {
	var out strings.Builder
	if o.Conventions.Zone == nil {
		o.Conventions.Zone = time.UTC
	}
	err := read(context.Background(), format.File{Name: "f", Text: strings.NewReader(text), Options: o}, sourcetest.SinkFunc(func(r *record.Record, at source.Place, fault error) error {
		if fault != nil {
			fmt.Fprintf(&out, "%s: %v\n", at, fault)
		} else {
			fmt.Fprintf(&out, "%s %s %d/%d\n", r.Conn, time.Unix(r.Second, 0).UTC().Format(time.DateTime), r.Counts.N[record.Lost], r.Counts.N[record.Sent])
		}
		return nil
	}))
	if err != nil {
		fmt.Fprintln(&out, "stop:", err)
	}
	return out.String()
}

const clean = "conn,ts,sent,lost\nZürich,2026-03-04T13:00:00Z,2048,0\nZürich,2026-03-14T13:00:00Z,1234567,5\n"

func spellings() map[string]string {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(clean, ",", "\t"))
	rows := func(separator string, first, second [2]string) string {
		return strings.ReplaceAll(fmt.Sprintf("conn|ts|sent|lost\nZürich|%s|%s|0\nZürich|%s|%s|5", first[0], first[1], second[0], second[1]), "|", separator)
	}
	return map[string]string{
		"clean":              clean,
		"gzip":               gzipped(clean),
		"UTF-16":             utf16,
		"BOM and CRLF":       "\uFEFF" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":                 strings.ReplaceAll(clean, "\n", "\r"),
		"Windows-1252":       strings.ReplaceAll(clean, "ü", "\xfc"),
		"sep":                "sep=|\n" + strings.ReplaceAll(clean, ",", "|"),
		"untidy":             "Loss, by link\n,,,\n LOST ,Note,Sent,T S,Conn,secb\n0,\"a\nb\",2048.0,1772629200,Zürich,\n\n,,,,,\n5,,1.234567e6,1773493200000,Zürich\n",
		"German":             rows(";", [2]string{"04.03.2026 13:00", "2048,0"}, [2]string{"14.03.2026 13:00:00", "1.234.567"}),
		"American":           rows(",", [2]string{"3/4/26 1:00 PM", `"2,048"`}, [2]string{"3/14/26 1:00 PM", `"1,234,567"`}),
		"British":            rows("\t", [2]string{"04/03/2026 13:00", "2,048"}, [2]string{"14/03/2026 13:00", "1 234 567"}),
		"months":             rows(";", [2]string{"4-Mar-2026 14:00 +01:00", "2048"}, [2]string{"Sat, March 14, 2026 13:00 UTC", "1'234'567"}),
		"no BOM":             utf16[2:],
		"totals":             clean + "Zürich,2026-03-15T00:00:00Z,,\nTotal,,1236615,5\n",
		"title like a point": "Device id=42 2026\nSite=Paris,Link=A rate=100\nPING report (64 bytes)\n" + clean,
		"logs":               rows(";", [2]string{"04/Mar/2026:13:00:00 +0000", "2048"}, [2]string{"Mar 14, 2026 @ 13:00:00.000", "1234567"}),
		"compact":            rows(";", [2]string{"202603041300", "2048"}, [2]string{"20260314T140000.0+0100", "1234567"}),
		"year first":         rows(";", [2]string{"2026-Mar-04 13:00 (UTC)", "2048"}, [2]string{"20260314 13:00:00", "1234567"}),
		"spreadsheet":        rows(",", [2]string{"46085.541666667", "2048"}, [2]string{"20260314130000", "1234567"}),
		"JSON":               "\uFEFF[\r\n {\r\n  \"conn\": \"Zürich\", \"ts\": 1772629200,\r\n  \"sent\": 2048, \"lost\": 0\r\n },\r\n {\"conn\":\"Zürich\",\"ts\":1773493200,\"sent\":1234567,\"lost\":5}\r\n]\r\n",
		"influx":             "# a comment\nm,conn=Zürich sent=2048i,lost=0u 1772629200000000000\nn,conn=Zürich,x=y sent=1234567,received=1234562i,s=\"a b\" 1773493200\n",
	}
}

func TestEverySpellingGivesTheSameRecords(t *testing.T) {
	const want = "Zürich 2026-03-04 13:00:00 0/2048\nZürich 2026-03-14 13:00:00 5/1234567\n"
	for name, text := range spellings() {
		if got := readAll(format.Options{}, text); got != want {
			t.Errorf("%s gives:\n%s", name, got)
		}
	}
}

func TestWhatAFileLeavesOpenIsAskedFor(t *testing.T) {
	paris, err := time.LoadLocation("Europe/Paris")
	if err != nil {
		t.Fatal(err)
	}
	const (
		head   = "conn;ts;sent;lost\n"
		dates  = head + "a;03/04/2026;1;0\n"
		thrice = head + "a;1772629200;2.000;0\n"
		autumn = head + "a;2026-10-25 02:59;1;0\na;2026-10-25 02:00;1;0\n"
	)
	with := func(c table.Conventions) format.Options { return format.Options{Conventions: c} }
	renamed := format.Options{Input: codec.Input{DefaultConn: "a", Fields: map[string]string{"ts": "When", "loss_ratio": "Drop"}}}
	for _, c := range []struct {
		format.Options
		text, want string
	}{
		{format.Options{}, dates, "stop: f:2: 03/04/2026 may have its day or its month first, and no other date shows which: add --date-order"},
		{with(table.Conventions{DateOrder: "mdy"}), dates, "a 2026-03-04 00:00:00"},
		{format.Options{}, head + "a;26-03-14;1;0\na;26-03-15;1;0", "stop: f:3: 26-03-15 may have its year first"},
		{with(table.Conventions{DateOrder: "ymd"}), head + "a;26-03-14;1;0", "a 2026-03-14"},
		{format.Options{}, head + "a;260314140000;1;0", "is no Unix time"},
		{format.Options{}, head + "a;1772629200;1,23456E+11;0", "sent: 1,23456E+11 has lost its last digits"},
		{format.Options{Input: codec.Input{Fields: map[string]string{"loss_ratio": "Loss %"}}}, "conn,ts,Loss %\na,1772629200,1", " 10000/1000000"},
		{format.Options{}, "[1772629200.1] 64 bytes from a (::1): icmp_seq=1 ttl=64 time=1 ms\n[1772629200.2] 64 bytes from ::2: icmp_seq=1 ttl=64 time=1 ms", "stop: f:2: this ping log mixes"},
		{format.Options{}, "PING a (::1) 56 data bytes\n9 packets transmitted, 0 received\n[1772629200.1] 64 bytes from ::1: icmp_seq=1 ttl=64 time=1 ms", "run ping -D -O HOST\n::1 2026"},
		{format.Options{}, thrice, "stop: f:2: sent: 2.000 could be a thousand times more or less"},
		{with(table.Conventions{Decimal: "comma"}), thrice, " 0/2000\n"},
		{with(table.Conventions{Decimal: "point"}), thrice, " 0/2\n"},
		{with(table.Conventions{Zone: paris}), autumn, "stop: f:2: 2026-10-25 02:59:00 occurs twice in Europe/Paris: add --repeated-hour"},
		{with(table.Conventions{Zone: paris, RepeatedHour: "in-order"}), autumn, "00:59:00 0/1\na 2026-10-25 01:00:00"},
		{with(table.Conventions{Zone: paris}), head + "a;2026-03-29 02:30;1;0", "f:2: 2026-03-29 02:30:00 does not occur in Europe/Paris"},
		{format.Options{}, head + "a;1.77263E+09;1;0", "has lost its last digits"},
		{format.Options{}, head + "a;1772629200;100;5%", `f:2: lost: "5%" is a percentage, not a count`},
		{format.Options{}, head + "a;never;1;0\nb;1772629200;1;0", "with or without a zone\nb 2026-03-04"},
		{format.Options{}, head + strings.Repeat("x", 2<<20) + "\nb;1772629200;1;0", "\nb 2026-03-04"},
		{format.Options{}, strings.Repeat("x,", 2000), "stop: f:1: "},
		{format.Options{}, "When,Drop\n1772629200,12.5%", `Try: availd replay --map loss_ratio=Drop f`},
		{renamed, "When,Drop\n1772629200,12.5%", "a 2026-03-04 13:00:00 125000/1000000"},
		{renamed, `{"When":1772629200,"Drop":0.125}`, "a 2026-03-04 13:00:00 125000/1000000"},
		{format.Options{}, spellings()["gzip"][:60], "the compressed file is cut short"},
		{format.Options{}, "PING a (10.0.0.1) 56(84) bytes of data.\n64 bytes from 10.0.0.1: icmp_seq=1 ttl=64 time=1 ms", "stop: f:2: this ping log has no times"},
	} {
		if got := readAll(c.Options, c.text); !strings.Contains(got, c.want) {
			t.Errorf("%.80q gives:\n%swithout %q", c.text, got, c.want)
		}
	}
}

// FuzzCSV requires that a file means the same however it arrives, and that each record is one that the daemon would read.
func FuzzCSV(f *testing.F) {
	for _, text := range spellings() {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		o := format.Options{Format: "csv", Conventions: table.Conventions{Zone: time.UTC}}
		var whole, trickled []byte
		collect := func(into *[]byte) sourcetest.SinkFunc {
			return func(r *record.Record, _ source.Place, fault error) error {
				if fault == nil {
					*into = codec.AppendJSON(*into, r)
				}
				return nil
			}
		}
		_ = read(t.Context(), format.File{Name: "f", Text: strings.NewReader(text), Options: o}, collect(&whole))
		_ = read(t.Context(), format.File{Name: "f", Text: iotest.OneByteReader(strings.NewReader(text)), Options: o}, collect(&trickled))
		if !bytes.Equal(whole, trickled) {
			t.Fatalf("whole: %s\nby the byte: %s", whole, trickled)
		}
		for in, r := codec.NewReader(bytes.NewReader(whole)), new(record.Record); in.Scan(); {
			if err := in.Decode(r); err != nil {
				t.Fatalf("%s: %v", in.Text(), err)
			}
		}
	})
}

func TestTheNULsOfAPowerCutCostAtMostTheLineThatTheyCut(t *testing.T) {
	nuls := strings.Repeat("\x00", 3<<20)
	got := readAll(format.Options{}, "2026-03-01 00:00:00 up\n"+nuls+"2026-03-01 00:00:05 up\n2026-03-0"+nuls+"2026-03-01 00:00:15 up\n"+nuls)
	if want := "f 2026-03-01 00:00:00 0/0\nf 2026-03-01 00:00:05 0/0\nf 2026-03-01 00:00:15 0/0\n"; got != want {
		t.Errorf("got:\n%s", got)
	}
}

func TestAFileThatNoFormatReadsIsToldWhatItSeemsToBe(t *testing.T) {
	for start, want := range map[string]string{
		"%PDF-1.7\n":                           "a PDF",
		"SQLite format 3\x00\x10\x00":          "an SQLite database",
		"RRD\x000003\x00\x00":                  "an RRD",
		"\xfd7zXZ\x00\x00\x04":                 "xzcat",
		"\x28\xb5\x2f\xfd\x24\x01":             "zstdcat",
		"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\x00": "the old .xls form",
		`{"metric":{"a":"b"},"values":[1,0]}`:  "VictoriaMetrics",
		"<!DOCTYPE html>\n":                    "HTML or XML",
		"\x7fELF\x02\x01\x01\x03\x01\x01":      "it is not text",
	} {
		if got := readAll(format.Options{}, start); !strings.HasPrefix(got, "stop: f") || !strings.Contains(got, want) {
			t.Errorf("%q gives %s", start, got)
		}
	}
}
