package input

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/lines"
	"github.com/availd/availd/internal/source/sourcetest"
	"github.com/availd/availd/internal/source/table"
)

// This is the contract suite. It tries every format in the table on the file testdata/sample in that format's folder.

// A sample is a valid file of one format.
type sample struct {
	format.Format
	text string
}

func sampleOf(t testing.TB, f format.Format) sample {
	text, err := os.ReadFile(filepath.Join("..", "format", f.Name, "testdata", "sample"))
	if err != nil {
		t.Fatalf("the format %s needs a valid file of at least %d records: %v", f.Name, sourcetest.MinCalls, err)
	}
	return sample{f, string(text)}
}

// textFormats are those that have lines. A workbook has tests of its own.
func textFormats() []format.Format {
	return slices.DeleteFunc(slices.Clone(formats), func(f format.Format) bool { return f.Magic != "" })
}

func forEachFormat(t *testing.T, test func(t *testing.T, s sample)) {
	for _, f := range textFormats() {
		t.Run(f.Name, func(t *testing.T) { test(t, sampleOf(t, f)) })
	}
}

// openPipe returns the input that a command has for standard input, with --format formatName unless that is empty.
func openPipe(t *testing.T, pipe io.Reader, formatName string) *Files {
	t.Helper()
	in, err := Open([]string{"-"}, pipe, format.Options{Format: formatName, Conventions: table.Conventions{Zone: time.UTC}}, nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := in.Close(); err != nil {
			t.Error(err)
		}
	})
	return in
}

// An outcome is all that a run has given.
type outcome struct {
	records    []string
	faultLines []int
	err        error
}

func outcomeOf(t *testing.T, src source.Source) (o outcome) {
	o.err = src.Run(t.Context(), sourcetest.SinkFunc(func(r *record.Record, at source.Place, fault error) error {
		if err := sourcetest.CheckCall(r, at, fault); err != nil {
			t.Error(err)
		}
		if fault != nil {
			o.faultLines = append(o.faultLines, at.Line)
		} else {
			o.records = append(o.records, sourcetest.JSON(r))
		}
		return nil
	}))
	return o
}

// expect fails t unless src gives the records of the sample, and a fault on each of faultLines.
func (s sample) expect(t *testing.T, what string, src source.Source, faultLines ...int) {
	t.Helper()
	plain := sourcetest.File(s.text, format.Options{})
	plain.Name = "stdin" // A connection may be named after its file.
	want := outcomeOf(t, s.New(plain)).records
	got := outcomeOf(t, src)
	if got.err != nil || !slices.Equal(got.records, want) || !slices.Equal(got.faultLines, faultLines) {
		t.Errorf("%s: got %q, faults on lines %v and the error %v\nwant %q and faults on lines %v", what, got.records, got.faultLines, got.err, want, faultLines)
	}
}

// withLine returns the sample with one more line, which has the given number.
func (s sample) withLine(number int, line string) string {
	return strings.Join(slices.Insert(slices.Collect(strings.Lines(s.text)), number-1, line+"\n"), "")
}

// badLine is no record in any format.
const badLine = `"an open quote, and no record`

// mayHoldAnyLine lists the formats of logs in which a line about something else is no fault.
var mayHoldAnyLine = []string{"syslog", "nagios", "statuslog"}

// isOneDocument reports whether a format's file means nothing until it is whole, so that it has no lines to spare and no early records.
func (s sample) isOneDocument() bool { return s.Name == "prometheus" }

func gzipped(text string) string {
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, _ = w.Write([]byte(text)) // a buffer takes anything
	_ = w.Close()
	return zipped.String()
}

func TestEveryFormatKeepsTheContractOfASource(t *testing.T) {
	forEachFormat(t, func(t *testing.T, s sample) {
		text := s.withLine(3, badLine) // so that the sink ends a run at a fault too
		if s.isOneDocument() {
			text = s.text
		}
		t.Run("alone", func(t *testing.T) {
			sourcetest.Check(t, func(*testing.T) source.Source { return s.New(sourcetest.File(text, format.Options{})) })
		})
		t.Run("as input", func(t *testing.T) {
			sourcetest.Check(t, func(t *testing.T) source.Source { return openPipe(t, strings.NewReader(text), "") })
		})
	})
}

func TestEveryFormatIsToldFromTheOthers(t *testing.T) {
	forEachFormat(t, func(t *testing.T, s sample) {
		if got := detect([]byte(s.text)).Name; got != s.Name {
			t.Errorf("the sample is taken for %s", got)
		}
		s.expect(t, "by its name", openPipe(t, strings.NewReader(s.text), s.Name))
	})
}

func TestEveryFormatIsReadHoweverItWasSaved(t *testing.T) {
	forEachFormat(t, func(t *testing.T, s sample) {
		utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(s.text)
		if err != nil {
			t.Fatal(err)
		}
		for how, text := range map[string]string{
			"as it is":                s.text,
			"gzipped":                 gzipped(s.text),
			"in UTF-16":               utf16,
			"with a byte-order mark":  "\uFEFF" + s.text,
			"with CR LF":              strings.ReplaceAll(s.text, "\n", "\r\n"),
			"with blank lines":        "\n" + strings.ReplaceAll(s.text, "\n", "\n\n"),
			"without a last line end": strings.TrimSuffix(s.text, "\n"),
		} {
			s.expect(t, how, openPipe(t, strings.NewReader(text), ""))
			s.expect(t, how+", a byte at a time", openPipe(t, iotest.OneByteReader(strings.NewReader(text)), ""))
		}
	})
}

func TestABadLineCostsOnlyItself(t *testing.T) {
	forEachFormat(t, func(t *testing.T, s sample) {
		if s.isOneDocument() {
			return
		}
		// The first line is left alone, since it may be a header.
		for number := 2; number <= strings.Count(s.text, "\n")+1; number++ {
			faultLines := []int{number}
			if slices.Contains(mayHoldAnyLine, s.Name) {
				faultLines = nil
			}
			s.expect(t, "a bad line", openPipe(t, strings.NewReader(s.withLine(number, badLine)), ""), faultLines...)
		}
		long := strings.Repeat("x", 2*lines.MaxLength+1)
		s.expect(t, "a long line", openPipe(t, strings.NewReader(s.withLine(3, long)), ""), 3)
	})
}

func TestAFileThatCannotBeReadToItsEndFails(t *testing.T) {
	forEachFormat(t, func(t *testing.T, s sample) {
		errDisk := errors.New("the disk has failed")
		broken := io.MultiReader(strings.NewReader(s.text), iotest.ErrReader(errDisk))
		if got := outcomeOf(t, openPipe(t, broken, "")); !errors.Is(got.err, errDisk) {
			t.Errorf("a failed read gives the error %v", got.err)
		}

		zipped := gzipped(s.text)
		got := outcomeOf(t, openPipe(t, strings.NewReader(zipped[:len(zipped)-4]), ""))
		if got.err == nil || got.err.Error() != "read stdin: the compressed file is cut short" {
			t.Errorf("a file that is cut short gives the error %v", got.err)
		}
	})
}

// followsOnlyWhenLive lists the formats that give a pipe's records before its end only if it is being published.
var followsOnlyWhenLive = []string{"syslog", "nagios"}

func TestAQuietPipeHoldsUpNeitherItsRecordsNorTheEnd(t *testing.T) {
	forEachFormat(t, func(t *testing.T, s sample) {
		if s.isOneDocument() {
			return
		}
		synctest.Test(t, func(t *testing.T) {
			quiet, writer := io.Pipe()
			defer func() { _ = writer.Close() }()
			in := openPipe(t, io.MultiReader(strings.NewReader(s.text), quiet), "")
			patience := time.Second
			if slices.Contains(followsOnlyWhenLive, s.Name) {
				in.options.Now, patience = time.Now, time.Minute
			}

			// The clock of the test moves only once the run is waiting for the pipe.
			ctx, cancel := context.WithTimeout(t.Context(), patience)
			defer cancel()
			records := 0
			err := in.Run(ctx, sourcetest.SinkFunc(func(*record.Record, source.Place, error) error {
				records++
				return nil
			}))
			if records < sourcetest.MinCalls || !errors.Is(err, context.DeadlineExceeded) {
				t.Errorf("got %d records and the error %v", records, err)
			}
		})
	})
}

// FuzzFormats requires of every format that any text gives only valid records, and the same ones however it arrives.
func FuzzFormats(f *testing.F) {
	f.Add("")
	for _, each := range textFormats() {
		f.Add(sampleOf(f, each).text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, each := range formats {
			whole := outcomeOf(t, openPipe(t, strings.NewReader(text), each.Name))
			trickled := outcomeOf(t, openPipe(t, iotest.OneByteReader(strings.NewReader(text)), each.Name))
			if !slices.Equal(whole.records, trickled.records) {
				t.Fatalf("%s gives %q, but a byte at a time %q", each.Name, whole.records, trickled.records)
			}
		}
	})
}
