package notice

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/availd/availd/internal/timeline"
)

// A Notice is one version of a piece of maintenance.
type Notice struct {
	File string
	Line int
	ID   string

	Named   bool     // it has object ids
	Objects []string // those of them on which it has an impact
	Windows []timeline.Range
	Void    string // why it excludes nothing, if that is so

	instance string // the occurrence of a recurring notice that it replaces
	replaces int64  // the start of that
	sequence int64
	stamp    string
}

// Options are what a notice does not say.
type Options struct {
	Zone    *time.Location                            // of times that name none
	Zones   func(name string) (*time.Location, error) // finds an IANA zone
	Horizon time.Time                                 // up to which a recurrence without an end is followed
}

// Parse returns the notices in a file, and what it has passed over.
func Parse(file, text string, o Options) (notices []Notice, warnings []string) {
	warn := func(line int, format string, args ...any) {
		const most = 20
		if len(warnings) < most {
			warnings = append(warnings, fmt.Sprintf("%s:%d: ", file, line)+fmt.Sprintf(format, args...))
		}
	}
	components := parse(text, warn)
	z := newZones(o, components)
	events := 0
	for _, event := range components {
		if event.name != "VEVENT" {
			continue
		}
		events++
		n, err := read(event, z, warn)
		if err != nil {
			warn(event.line, "the notice is passed over: %v", err)
			n.Void = "unreadable" // it still replaces its earlier versions
		}
		if !event.ended {
			continue
		}
		n.File = file
		n.ID = cmp.Or(n.ID, fmt.Sprintf("%s:%d", file, n.Line))
		notices = append(notices, n)
	}
	if events == 0 {
		warn(1, "the file holds no notice")
	}
	return notices, warnings
}

func read(event *component, z zones, warn warner) (n Notice, err error) {
	if !event.ended {
		return n, errCutShort
	}
	n = Notice{Line: event.line, ID: cmp.Or(event.first("X-MAINTNOTE-MAINTENANCE-ID").value, event.first("UID").value), stamp: event.word("DTSTAMP")}
	n.sequence, _ = strconv.ParseInt(event.first("SEQUENCE").value, 10, 64) // none is 0
	if p := event.first("RECURRENCE-ID"); p.name != "" {
		occurrence, err := z.time(event, p.name)
		if err != nil {
			return n, err
		}
		n.replaces = occurrence.instant()
		n.instance = fmt.Sprint(n.replaces)
	}

	const noImpact = "NO-IMPACT"
	impact := event.word("X-MAINTNOTE-IMPACT")
	for _, p := range event.all("X-MAINTNOTE-OBJECT-ID") {
		if p.value == "" {
			continue
		}
		if n.Named = true; cmp.Or(strings.ToUpper(p.params["X-MAINTNOTE-OBJECT-IMPACT"]), impact) != noImpact {
			n.Objects = append(n.Objects, unescape.Replace(p.value))
		}
	}
	cancelled := func(word string) bool { return strings.HasPrefix(word, "CANCEL") }
	switch {
	case slices.ContainsFunc([]string{event.word("X-MAINTNOTE-STATUS"), event.word("STATUS"), event.parent.word("METHOD")}, cancelled):
		n.Void = "cancelled"
	case n.Named && n.Objects == nil || !n.Named && impact == noImpact:
		n.Void = "no impact"
	default:
		n.Windows, _, err = z.occurrences(event, warn)
	}
	return n, err
}

var errCutShort = errors.New("it has no END: is the file cut short?")

// InForce returns the indices of the latest version of each notice, by SEQUENCE
// and then DTSTAMP. Events that tie are the windows of one notice. It takes out
// of a recurring notice the occurrences that others replace.
func InForce(notices []Notice) (indices []int) {
	type key struct{ id, instance string }
	version := func(a, b *Notice) int {
		void := func(n *Notice) int { return min(len(n.Void), 1) }
		return cmp.Or(cmp.Compare(a.sequence, b.sequence), cmp.Compare(a.stamp, b.stamp), cmp.Compare(void(a), void(b)))
	}
	latest := map[key]*Notice{}
	for i := range notices {
		n := &notices[i]
		if k := (key{n.ID, n.instance}); latest[k] == nil || version(n, latest[k]) > 0 {
			latest[k] = n
		}
	}
	for i := range notices {
		n := &notices[i]
		if series := latest[key{n.ID, ""}]; version(n, latest[key{n.ID, n.instance}]) < 0 ||
			n.instance != "" && series != nil && series.Void == "cancelled" && version(series, n) > 0 {
			continue
		}
		if n.instance == "" {
			n.Windows = slices.DeleteFunc(n.Windows, func(r timeline.Range) bool { return latest[key{n.ID, fmt.Sprint(r.From)}] != nil })
		}
		indices = append(indices, i)
	}
	return indices
}
