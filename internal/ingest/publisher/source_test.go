package publisher

import (
	"regexp"
	"testing"
	"time"

	"github.com/availd/availd/internal/ingest/ingesttest"
	"github.com/availd/availd/internal/model/record"
)

// choose returns the source of a run that starts with one record, and that lasts until release is called.
func choose(t *testing.T, url string, options Options, first *record.Record) (source DefaultSource, release func()) {
	var preview Preview
	preview.Add(first)
	claim := ClaimSource(url, options)
	source, err := claim.Choose(preview, time.Unix(10_000, 0))
	ingesttest.Check(t, err)
	return source, claim.Release
}

func TestARunHasTheHostsNameUnlessAPipesHeartbeatsWouldVouchForIt(t *testing.T) {
	url := ingesttest.UnreachableURL(t) // Its port keeps these claims apart from those of any other process.
	pipe, files := Options{Live: true}, Options{}
	recent, old, status := cc("vc-1", 9_999, 0), cc("vc-1", 7, 0), event(record.EventInactive, 9_999)
	for _, c := range []struct {
		name        string
		besideAPipe bool
		options     Options
		first       *record.Record
		suffix      string // a regular expression
	}{
		{"a pipe", false, pipe, recent, ""},
		{"recent files", false, files, recent, ""},
		{"old files", false, files, old, `\.files`},
		{"a second pipe", true, pipe, recent, `\.run-\w+`},
		{"files beside a pipe", true, files, recent, `\.files`},
		{"statuses beside a pipe", true, pipe, status, ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			if c.besideAPipe {
				defer ClaimSource(url, pipe).Release()
			}
			source, release := choose(t, url, c.options, c.first)
			defer release()
			if !regexp.MustCompile("^" + regexp.QuoteMeta(HostName()) + c.suffix + "$").MatchString(source.Name) {
				t.Errorf("got %+v", source)
			}
		})
	}
}

func TestASpoolDirectoryKeepsTheNameThatItFirstHad(t *testing.T) {
	url := ingesttest.UnreachableURL(t)
	options, r := Options{Live: true, Spool: SpoolOptions{Dir: t.TempDir()}}, cc("vc-1", 9_999, 0)
	other := ClaimSource(url, Options{Live: true})
	first, release := choose(t, url, options, r)
	release()
	other.Release()

	later, release := choose(t, url, options, r)
	release()
	if first.Name == HostName() || later.Name != first.Name {
		t.Errorf("%+v comes back as %+v", first, later)
	}
}

func TestAServerIsKnownByTheFirstPortInItsURLs(t *testing.T) {
	for urls, want := range map[string]string{
		"nats://a":                     "4222",
		"a:5000":                       "5000",
		"tls://me:p,w@a:5000/, b:6000": "5000",
	} {
		if got := firstPort(urls); got != want {
			t.Errorf("%s has the port %s, want %s", urls, got, want)
		}
	}
}
