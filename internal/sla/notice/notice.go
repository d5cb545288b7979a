// Package notice reads carriers' maintenance notices: iCalendar (RFC 5545) with
// the X-MAINTNOTE properties.
//
// Parse reads the notices of one file. InForce then takes those of all files, and finds which
// still stand. It groups them by provider, by UID into histories, and by maintenance id into tickets.
//
// Throughout the package, a wall-clock time is held in a time.Time as if it were UTC.
package notice

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
)

// A Void says why a notice excludes nothing. It is empty for a notice that does exclude time.
type Void string

const (
	cancelled  Void = "cancelled"
	noImpact   Void = "no impact"
	unreadable Void = "unreadable"
	replaced   Void = "replaced" // by a notice with another UID
)

// A Notice is one version of a piece of maintenance.
type Notice struct {
	File string
	Line int
	ID   string // its maintenance id, or else its UID, or else its place

	Summary string // what the provider calls the work; may be empty

	Named   bool             // it has object ids
	Objects []string         // the object ids on which it has an impact
	Windows []timeline.Range // what it excludes, once InForce has chosen it
	Void    Void

	provider  string
	organizer string // the domain of its address
	ticket    string // its primary maintenance id
	uid       string
	sequence  int64
	stamp     time.Time

	// A void notice has a scope and times too, which tell which of a ticket's windows it is about.
	scope []string         // all its object ids, sorted
	times []timeline.Range // in the order of their starts
	zone  calendar.Zone    // in which it recurs

	override *override // nil unless it has a RECURRENCE-ID
}

// An override names the occurrence of a recurring notice that another notice takes the place of.
type override struct {
	start     int64
	andFuture bool // RANGE=THISANDFUTURE
}

// Ticket returns the provider's maintenance id, which may be empty.
func (n *Notice) Ticket() string { return n.ticket }

// StableID is ID without the file's name, and so may be empty.
func (n *Notice) StableID() string { return cmp.Or(n.ticket, n.uid) }

func (n *Notice) place() string { return fmt.Sprintf("%s:%d", n.File, n.Line) }

// Options are what a notice does not say.
type Options struct {
	Zone    *time.Location                            // of times that name none
	Zones   func(name string) (*time.Location, error) // finds an IANA zone
	Horizon time.Time                                 // up to which a recurrence without an end is followed
}

// Parse returns the notices in a file, and what it has passed over.
func Parse(file, text string, o Options) (notices []Notice, warnings []string) {
	// Each kind of warning has its own limit, so that broken lines cannot hide a notice that is passed over.
	const mostOfAKind = 20
	given := map[string]int{}
	warn := func(line int, format string, args ...any) {
		given[format]++
		if given[format] <= mostOfAKind {
			warnings = append(warnings, fmt.Sprintf("%s:%d: ", file, line)+fmt.Sprintf(format, args...))
		}
	}
	components := parse(text, warn)
	z := newZones(o, components)
	events := slices.DeleteFunc(components, func(c *component) bool { return c.name != "VEVENT" })
	if len(events) == 0 {
		warn(1, "the file holds no notice")
	}
	for _, event := range events {
		if !event.ended {
			warn(event.line, "the notice is passed over: it has no END: is the file cut short?")
			continue
		}
		n := Notice{File: file, Line: event.line}
		n.readIdentity(event, warn)
		n.readImpact(event, warn)
		if err := n.readTimes(event, z, warn); err != nil {
			warn(event.line, "the notice is passed over: %v", err)
			n.Void = unreadable // it still replaces its earlier versions
		}
		notices = append(notices, n)
	}
	return notices, warnings
}

// readIdentity reads who sent a notice, what it is a version of, and how new it is.
func (n *Notice) readIdentity(event *component, warn warner) {
	n.provider = strings.ToLower(unescape.Replace(event.first("X-MAINTNOTE-PROVIDER").value))
	address := strings.ToLower(event.first("ORGANIZER").value)
	n.organizer = address[strings.LastIndex(address, "@")+1:]
	n.ticket = primaryID(event, warn)
	n.uid = event.first("UID").value
	n.ID = cmp.Or(n.ticket, n.uid, n.place())
	n.Summary = strings.Join(strings.Fields(unescape.Replace(event.first("SUMMARY").value)), " ")
	n.stamp, _, _ = wallClock(event.first("DTSTAMP").value) // one without a stamp is the oldest

	sequence := event.first("SEQUENCE")
	var err error
	n.sequence, err = strconv.ParseInt(cmp.Or(sequence.value, "0"), 10, 64)
	if err != nil {
		warn(sequence.line, "SEQUENCE %.40q is not a whole number, and is read as %d", sequence.value, n.sequence)
	}
}

// primaryID returns the maintenance id that is PRIMARY (MAINTNOTE §3.3.1.1), or else the one not marked NON-PRIMARY.
func primaryID(event *component, warn warner) string {
	byPrecedence := map[string][]string{}
	for _, p := range event.all("X-MAINTNOTE-MAINTENANCE-ID") {
		if p.value != "" {
			precedence := keyword(p.params["X-MAINTNOTE-PRECEDENCE"])
			byPrecedence[precedence] = append(byPrecedence[precedence], p.value)
		}
	}
	for _, precedence := range []string{"PRIMARY", "", "NON-PRIMARY"} {
		// The ids are sorted so that two versions agree in whatever order they list them.
		ids := slices.Compact(slices.Sorted(slices.Values(byPrecedence[precedence])))
		if len(ids) > 1 {
			warn(event.line, "the notice does not say which one of its maintenance ids is PRIMARY: %.60q is taken", ids[0])
		}
		if len(ids) > 0 {
			return ids[0]
		}
	}
	return ""
}

// keyword forgives the case of a word such as NO-IMPACT, and a space or an underscore for its hyphen.
func keyword(text string) string {
	return hyphenate.Replace(strings.ToUpper(strings.TrimSpace(text)))
}

var hyphenate = strings.NewReplacer(" ", "-", "_", "-")

// readImpact reads which objects a notice is about, and whether it excuses anything.
func (n *Notice) readImpact(event *component, warn warner) {
	impact := event.first("X-MAINTNOTE-IMPACT")
	eventExcuses := excuses(impact.value, impact.line, warn)
	for _, p := range event.all("X-MAINTNOTE-OBJECT-ID") {
		if p.value == "" {
			continue
		}
		name := unescape.Replace(p.value)
		n.scope = append(n.scope, name)
		excused := eventExcuses
		if own := p.params["X-MAINTNOTE-OBJECT-IMPACT"]; own != "" {
			excused = excuses(own, p.line, warn)
		}
		if excused {
			n.Objects = append(n.Objects, name)
		}
	}
	slices.Sort(n.scope)
	n.Named = n.scope != nil

	statuses := []string{event.word("X-MAINTNOTE-STATUS"), event.word("STATUS"), event.parent.word("METHOD")}
	isCancelled := slices.ContainsFunc(statuses, func(word string) bool { return strings.HasPrefix(word, "CANCEL") })
	hasImpact := eventExcuses
	if n.Named {
		hasImpact = n.Objects != nil
	}
	switch {
	case isCancelled:
		n.Void = cancelled
	case !hasImpact:
		n.Void = noImpact
	}
}

// excuses reports whether an impact is one that the customer is told to expect to see (MAINTNOTE §3.6.5).
func excuses(impact string, line int, warn warner) bool {
	switch keyword(impact) {
	case "NO-IMPACT", "REDUCED-REDUNDANCY":
		return false
	case "", "OUTAGE", "DEGRADED":
	default:
		warn(line, "the impact %.40q is unknown, and is read as OUTAGE", impact)
	}
	return true
}

// readTimes reads a notice's windows, and the occurrence that it overrides.
func (n *Notice) readTimes(event *component, z zones, warn warner) (err error) {
	if p := event.first("RECURRENCE-ID"); p.name != "" {
		occurrence, err := z.time(event, p.name)
		if err != nil {
			return err
		}
		reach := keyword(p.params["RANGE"])
		n.override = &override{start: occurrence.instant(), andFuture: reach == "THISANDFUTURE"}
		if reach != "" && !n.override.andFuture {
			warn(p.line, "RANGE=%.40s is not followed: the notice changes one occurrence only", reach)
		}
	}
	n.times, n.zone, err = z.occurrences(event, warn)
	if n.Void != "" {
		return nil // a notice that excludes nothing need not have times
	}
	return err
}
