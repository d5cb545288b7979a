package input

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/sourcetest"
)

// status returns a line of JSON about a connection.
func status(conn string) string {
	return fmt.Sprintf(`{"conn":%q,"ts":1772323200,"event":"active"}`+"\n", conn)
}

func writeFile(t *testing.T, text string) (path string) {
	path = filepath.Join(t.TempDir(), "records")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestFormatsAreToldApart(t *testing.T) {
	for head, want := range map[string]string{
		"":                                    "json",
		"[\n  {\n":                            "json",
		`[1, {"conn":"a"}]`:                   "json",
		"a bad line\n" + status("a"):          "json",
		`{"note":"a,b=c d=1"} x=1 1772323200`: "json",
		"[Time];{Loss}\n":                     "csv",
		"Device id=42 2026\nconn,ts,sent\n":   "csv",
		"Mar  1 00:00:00 mon nagios[7]: HOST ALERT: a;UP;HARD;1;OK\n":                                                            "nagios",
		"time,host,message\n2026-03-01 00:00:00,r1,%LINK-3-UPDOWN: Interface Gi0/1\n2026-03-01 00:00:01,r1,%SYS-5-RELOAD: now\n": "syslog",
		"start,end,cause\n2026-03-01 00:00:00,,%LINK-3-UPDOWN: Interface Gi0/1\n2026-03-01 00:00:01,,%SYS-5-RELOAD: now\n":       "csv",
		"link,conn=a sent=1i\n":                          "influx",
		"# link,conn=a sent=1i\nconn,ts\n":               "csv",
		"64 bytes from ::1: icmp_seq=1 ttl=64 time=1 ms": "ping",
	} {
		if got := detect([]byte(head)).Name; got != want {
			t.Errorf("%q is taken for %s, want %s", head, got, want)
		}
	}
}

func TestEachFileHasItsOwnFormatAndLines(t *testing.T) {
	path := writeFile(t, "link,conn=a event=\"active\" 1772323200\n")
	in, err := Open([]string{path, "-"}, strings.NewReader("\n"+status("b")), format.Options{}, nil)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	err = in.Run(t.Context(), sourcetest.SinkFunc(func(r *record.Record, at source.Place, fault error) error {
		got = append(got, fmt.Sprintf("%s %s", at, r.Conn))
		return fault
	}))
	if want := []string{path + ":1 a", "stdin:2 b"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestOpenRefusesWhatCannotBeRead(t *testing.T) {
	dir := t.TempDir()
	_, err := Open([]string{dir}, nil, format.Options{}, nil)
	if err == nil || !strings.Contains(err.Error(), "is a directory: name the files in it") {
		t.Errorf("a directory gives %v", err)
	}
	_, err = Open([]string{filepath.Join(dir, "missing")}, nil, format.Options{}, nil)
	if !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a missing file gives %v", err)
	}
}

func TestOnlyAPipeIsLive(t *testing.T) {
	redirected, err := os.Open(writeFile(t, status("a")))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = redirected.Close() }()
	if openPipe(t, redirected, "").Live() {
		t.Error("standard input is live though it is a file")
	}
	pipe, _ := io.Pipe()
	if !openPipe(t, pipe, "").Live() {
		t.Error("a pipe is not live")
	}
}

func TestAKeptPipeIsReadAgainFromItsStart(t *testing.T) {
	const records = 50_000 // more than is read ahead of the first
	in := openPipe(t, strings.NewReader(strings.Repeat(status("a"), records)), "")
	if err := in.Keep(); err != nil {
		t.Fatal(err)
	}
	errEnough := errors.New("enough")
	for _, limit := range []int{1, records + 1, records + 1} {
		got := 0
		err := in.Run(t.Context(), sourcetest.SinkFunc(func(_ *record.Record, _ source.Place, fault error) error {
			got++
			if got == limit {
				return errEnough
			}
			return fault
		}))
		if got != min(limit, records) || errors.Is(err, errEnough) != (limit == 1) {
			t.Fatalf("a run of up to %d records gives %d, and the error %v", limit, got, err)
		}
	}
}

// previewOf returns the connections that are previewed and those that are then read,
// from a file about f and a pipe that gives a record about p after each of pauses.
func previewOf(t *testing.T, pauses ...time.Duration) (previewed, read string) {
	path := writeFile(t, status("f")+"a bad line\n")
	synctest.Test(t, func(t *testing.T) {
		pipe, writer := io.Pipe()
		go func() {
			for _, pause := range pauses {
				time.Sleep(pause)
				_, _ = io.WriteString(writer, status("p"))
			}
			_ = writer.Close()
		}()
		in, err := Open([]string{"-", path}, pipe, format.Options{}, nil)
		if err != nil {
			t.Fatal(err)
		}
		note := func(r *record.Record) { previewed += string(r.Conn) }
		in.Preview(t.Context(), note)
		err = in.RunWithPreviewOfPipes(t.Context(), note, sourcetest.SinkFunc(func(r *record.Record, _ source.Place, _ error) error {
			read += string(r.Conn)
			return nil
		}))
		if err != nil {
			t.Fatal(err)
		}
	})
	return previewed, read
}

func TestAPreviewOfAPipeEndsSoonAndLosesNothing(t *testing.T) {
	const steady = 150 * time.Millisecond
	for name, c := range map[string]struct {
		pauses          []time.Duration
		previewed, read string
	}{
		"at the end of the pipe": {[]time.Duration{time.Hour, 0}, "fpp", "ppf"},
		"at the first pause":     {[]time.Duration{0, steady, time.Minute, 0}, "fpp", "ppppf"},
		"after a second":         {slices.Repeat([]time.Duration{steady}, 10), "fppppppp", "ppppppppppf"},
	} {
		previewed, read := previewOf(t, c.pauses...)
		if previewed != c.previewed || read != c.read {
			t.Errorf("%s: previewed %s and read %s, want %s and %s", name, previewed, read, c.previewed, c.read)
		}
	}
}
