package notice

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

// shorthand expands the words that stories are written in. Each night is from 01:00 to 02:00 on that day of March.
var shorthand = strings.NewReplacer(
	"night1", "DTSTART:20260301T010000Z DTEND:20260301T020000Z",
	"night2", "DTSTART:20260302T010000Z DTEND:20260302T020000Z",
	"night3", "DTSTART:20260303T010000Z DTEND:20260303T020000Z",
	"night4", "DTSTART:20260304T010000Z DTEND:20260304T020000Z",
	"longer2", "DTSTART:20260302T010000Z DTEND:20260302T040000Z",
	"daily", "DTSTART:20260301T010000Z DURATION:PT1H RRULE:FREQ=DAILY;COUNT=4",
	"from:", "RECURRENCE-ID;RANGE=THISANDFUTURE:",
	"ticket", "X-PROVIDER:p X-MAINTENANCE-ID:m",
	"cancelled", "X-STATUS:CANCELLED",
	"on:", "X-OBJECT-ID:",
	"seq:", "SEQUENCE:",
	"monday", "DTSTAMP:20260202T000000Z",
	"tuesday", "DTSTAMP:20260203T000000Z",
)

// A story is some notices, each in a file that is named by its number from 1, and what comes of them.
type story struct {
	name    string
	notices []string
	want    string // the windows as objects, day, hour and hours, and the files that are warned of
}

func (s story) events() (events []string) {
	for _, lines := range s.notices {
		events = append(events, event(shorthand.Replace(lines)))
	}
	return events
}

var stories = []story{
	{"two nights", []string{"ticket UID:1 night1 monday", "ticket UID:2 night2 tuesday"}, "01T01+1 02T01+1"},
	{"one of two nights is moved", []string{"ticket UID:1 night1", "ticket UID:2 night2", "ticket UID:2 seq:1 night3"}, "01T01+1 03T01+1"},
	{"one of two nights is cancelled", []string{"ticket UID:1 night1", "ticket UID:2 night2", "ticket UID:2 seq:1 cancelled"}, "01T01+1"},
	{"a night is added after an update", []string{"ticket UID:1 night1", "ticket UID:1 seq:1 night2", "ticket UID:2 night3"}, "02T01+1 03T01+1"},
	{"a new UID lengthens the window", []string{"ticket UID:1 night2", "ticket UID:2 seq:1 longer2"}, "02T01+3"},
	{"a new UID moves the window", []string{"ticket UID:1 night1", "ticket UID:2 seq:1 night2"}, "02T01+1 warning:2"},
	{"a new UID is itself updated", []string{"ticket UID:1 night2", "ticket UID:2 seq:1 longer2", "ticket UID:2 seq:2 night3"}, "03T01+1"},
	{"a new UID was sent earlier", []string{"ticket UID:1 night2 tuesday", "ticket UID:2 seq:1 longer2 monday"}, "02T01+3 warning:2"},
	{"a new UID names another circuit", []string{"ticket UID:1 night1 on:a", "ticket UID:2 seq:1 night1 on:b"}, "b01T01+1 warning:2"},
	{"a new UID lengthens one of two nights", []string{"ticket UID:1 night1", "ticket UID:2 night2", "ticket UID:3 seq:1 longer2"}, "01T01+1 02T01+3 warning:1"},
	{"a new UID cancels one of two nights", []string{"ticket UID:1 night1", "ticket UID:2 night2", "ticket UID:3 seq:1 night2 cancelled"}, "01T01+1 warning:1"},
	{"a new UID cancels the ticket", []string{"ticket UID:1 night1", "ticket UID:2 night2", "ticket UID:3 seq:1 cancelled"}, ""},
	{"a new UID fits neither night", []string{"ticket UID:1 night1", "ticket UID:2 night2", "ticket UID:3 seq:1 night3"}, "03T01+1 warning:3"},
	{"new UIDs for both nights", []string{"ticket UID:1 night1", "ticket UID:2 night2", "ticket UID:3 seq:1 night1", "ticket UID:4 seq:1 longer2"}, "01T01+1 02T01+3"},
	{"new UIDs amend the nights in turn", []string{"ticket UID:1 night1", "ticket UID:2 night2", "ticket UID:3 seq:1 night1", "ticket UID:4 seq:2 longer2"}, "01T01+1 02T01+3"},
	{"one night is amended by its UID, then the other by a new one", []string{"ticket UID:1 night1", "ticket UID:2 night2", "ticket UID:1 seq:1 night1", "ticket UID:3 seq:2 longer2"}, "01T01+1 02T01+3"},
	{"one night is amended by a new UID, then the other by its own", []string{"ticket UID:1 night1", "ticket UID:2 night2", "ticket UID:3 seq:1 longer2", "ticket UID:1 seq:2 night1"}, "01T01+1 02T01+3"},
	{"one of two nights is amended twice", []string{"ticket UID:1 night1", "ticket UID:2 night2", "ticket UID:3 seq:1 longer2", "ticket UID:4 seq:2 night2"}, "01T01+1 02T01+1 warning:1"},
	{"a spared night is cancelled with the ticket", []string{"ticket UID:1 night1", "ticket UID:2 night2", "ticket UID:3 seq:1 longer2", "ticket UID:4 seq:2 cancelled"}, ""},
	{"an amendment repeats the night and adds one", []string{"ticket UID:1 night1", "ticket UID:2 seq:1 night1", "ticket UID:3 seq:1 night2"}, "01T01+1 02T01+1"},
	{"a doubtful move is itself amended", []string{"ticket UID:1 night1", "ticket UID:2 seq:1 night2", "ticket UID:3 seq:2 longer2"}, "02T01+3 warning:3"},
	{"two that overlap are both replaced", []string{"ticket UID:1 longer2 monday", "ticket UID:2 night2 tuesday", "ticket UID:3 seq:1 night2 tuesday"}, "02T01+1"},
	{"a new UID moves one of two circuits", []string{"ticket UID:1 night1 on:a", "ticket UID:2 night1 on:b", "ticket UID:3 seq:1 night3 on:b"}, "a01T01+1 b03T01+1 warning:1 warning:3"},
	{"a new UID cancels at the same sequence", []string{"ticket UID:1 night1 monday", "ticket UID:2 night1 tuesday cancelled"}, "warning:2"},
	{"a new UID overlaps at the same sequence", []string{"ticket UID:1 longer2 monday", "ticket UID:2 night2 tuesday"}, "02T01+1 02T01+3 warning:2"},
	{"the first UID comes back", []string{"ticket UID:1 night1", "ticket UID:2 seq:1 night2", "ticket UID:1 seq:2 cancelled"}, "02T01+1 warning:2"},
	{"a cancelled ticket is booked again", []string{"ticket UID:1 night1", "ticket UID:1 seq:1 cancelled", "ticket UID:2 seq:2 night3"}, "03T01+1"},

	{"no UID, moved", []string{"ticket night1", "ticket seq:1 night2"}, "02T01+1"},
	{"no UID, shortened", []string{"ticket longer2 monday", "ticket night2 tuesday"}, "02T01+1"},
	{"no UID, two nights sent together", []string{"ticket night1 monday", "ticket night2 monday"}, "01T01+1 02T01+1"},
	{"no UID, two nights sent apart", []string{"ticket night1 monday", "ticket night2 tuesday"}, "01T01+1 02T01+1 warning:2"},
	{"no UID, two nights amended apart", []string{"ticket night1 monday", "ticket night2 monday", "ticket seq:1 night1 monday", "ticket seq:1 longer2 tuesday"}, "01T01+1 02T01+3"},
	{"no UID, cancelled", []string{"ticket UID:1 night1", "ticket cancelled"}, ""},
	{"no UID and no id", []string{"night1", "seq:1 night2"}, "01T01+1 02T01+1"},
	{"one UID for every ticket", []string{"UID:1 X-MAINTENANCE-ID:m night1 monday", "UID:1 X-MAINTENANCE-ID:n night2 tuesday"}, "01T01+1 02T01+1"},
	{"an update changes the id", []string{"UID:1 X-MAINTENANCE-ID:m night1", "UID:1 X-MAINTENANCE-ID:n seq:1 night2"}, "02T01+1 warning:2"},
	{"a late cancellation has no sequence", []string{"UID:1 seq:1 night1 monday", "UID:1 cancelled tuesday"}, "01T01+1 warning:2"},
	{"a late cancellation has a new UID and no sequence", []string{"ticket UID:1 seq:1 night1 monday", "ticket UID:2 cancelled tuesday"}, "01T01+1 warning:1"},
	{"a bad sequence", []string{"UID:1 seq:two night1"}, "01T01+1 warning:1"},

	{"two carriers", []string{"ticket UID:1 night1 on:a", "X-PROVIDER:q X-MAINTENANCE-ID:m UID:1 seq:1 night2 on:b"}, "a01T01+1 b02T01+1"},
	{"two organizers", []string{
		"ORGANIZER:mailto:noc@p.example X-MAINTENANCE-ID:m UID:1 night1 on:a",
		"ORGANIZER:mailto:noc@q.example X-MAINTENANCE-ID:m UID:2 seq:1 night2 on:b"}, "a01T01+1 b02T01+1"},
	{"two people at one carrier", []string{"ORGANIZER:mailto:ann@p.example UID:1 night1", "ORGANIZER:MAILTO:bob@P.example UID:1 seq:1 night2"}, "02T01+1"},
	{"the case of a provider", []string{"ticket UID:1 night1", "X-PROVIDER:P UID:1 seq:1 night2"}, "02T01+1"},
	{"a provider is renamed", []string{"ticket UID:1 night1 on:a", "X-PROVIDER:q UID:1 seq:1 night2 on:a"}, "a01T01+1 a02T01+1 warning:2"},
	{"a renamed provider amends its notice", []string{"ticket UID:1 night1 on:a", "X-PROVIDER:q X-MAINTENANCE-ID:m UID:2 night2 on:a", "X-PROVIDER:q X-MAINTENANCE-ID:m UID:3 seq:1 longer2 on:a"},
		"a01T01+1 a02T01+3 warning:3"},
	{"a bare cancellation", []string{"ticket UID:1 night1 on:a", "UID:1 seq:1 cancelled"}, ""},
	{"a bare cancellation of an organizer's notice", []string{"ORGANIZER:mailto:noc@p.example UID:1 night1", "UID:1 seq:1 cancelled"}, ""},
	{"a cancellation from an organizer", []string{"ticket UID:1 night1", "ORGANIZER:mailto:noc@p.example UID:1 seq:1 cancelled"}, ""},
	{"a cancellation for either carrier", []string{"ticket UID:1 night1 on:a", "X-PROVIDER:q UID:1 night2 on:b", "UID:1 seq:1 cancelled"}, "a01T01+1 b02T01+1 warning:3"},
	{"a nameless update names another circuit", []string{"ticket UID:1 night1 on:a", "UID:1 seq:1 night2 on:b"}, "b02T01+1 warning:2"},
	{"a nameless carrier with the same id", []string{"ticket UID:1 night1 on:a", "X-MAINTENANCE-ID:m UID:2 seq:1 night2 on:b"}, "a01T01+1 b02T01+1"},

	{"two tickets share a non-primary id", []string{
		"X-MAINTENANCE-ID;X-PRECEDENCE=NON-PRIMARY:e X-MAINTENANCE-ID;X-PRECEDENCE=PRIMARY:m UID:1 night1",
		"X-MAINTENANCE-ID;X-PRECEDENCE=NON-PRIMARY:e X-MAINTENANCE-ID:n UID:2 seq:1 night2"}, "01T01+1 02T01+1"},
	{"an amendment lists another id first", []string{
		"ticket UID:1 night2", "X-PROVIDER:p X-MAINTENANCE-ID:e X-MAINTENANCE-ID;X-PRECEDENCE=primary:m UID:2 seq:1 longer2"}, "02T01+3"},
	{"no id is primary", []string{"X-MAINTENANCE-ID:n X-MAINTENANCE-ID:m night1"}, "01T01+1 warning:1"},

	{"reduced redundancy", []string{"X-IMPACT:REDUCED-REDUNDANCY night1", "X-IMPACT:reduced_redundancy night2 on:a"}, ""},
	{"reduced redundancy for one object", []string{"X-IMPACT:OUTAGE night1 on:a X-OBJECT-ID;X-OBJECT-IMPACT=REDUCED-REDUNDANCY:b"}, "a01T01+1"},
	{"an update lowers the impact", []string{"UID:1 night1", "UID:1 seq:1 night1 X-IMPACT:REDUCED-REDUNDANCY"}, ""},
	{"degraded", []string{"X-IMPACT:DEGRADED night1"}, "01T01+1"},
	{"an unknown impact", []string{"X-IMPACT:NONE night1"}, "01T01+1 warning:1"},

	{"one occurrence moves", []string{"UID:1 daily", "UID:1 seq:1 RECURRENCE-ID:20260302T010000Z longer2"}, "01T01+1 02T01+3 03T01+1 04T01+1"},
	{"one occurrence moves under a new UID", []string{"ticket UID:1 daily", "ticket UID:2 seq:1 RECURRENCE-ID:20260302T010000Z longer2"}, "01T01+1 02T01+3 03T01+1 04T01+1"},
	{"later occurrences move", []string{"UID:1 daily on:a", "UID:1 seq:1 from:20260303T010000Z DTSTART:20260303T050000Z DURATION:PT2H on:b"}, "a01T01+1 a02T01+1 b03T05+2 b04T05+2"},
	{"later occurrences move in two notices", []string{"UID:1 daily", "UID:1 seq:1 from:20260303T010000Z night3 on:a", "UID:1 seq:1 from:20260303T010000Z night3 on:b"},
		"01T01+1 02T01+1 a03T01+1 a04T01+1 b03T01+1 b04T01+1"},
	{"later occurrences are cancelled", []string{"UID:1 daily", "UID:1 seq:1 RECURRENCE-ID:20260304T010000Z night4", "UID:1 seq:2 from:20260302T010000Z cancelled"}, "01T01+1"},
	{"an occurrence with its own notice stays", []string{"UID:1 daily", "UID:1 seq:1 RECURRENCE-ID:20260303T010000Z night3", "UID:1 seq:2 from:20260302T010000Z longer2"}, "01T01+1 02T01+3 03T01+1 04T01+3"},
	{"later occurrences move twice", []string{"UID:1 daily", "UID:1 seq:1 from:20260302T010000Z longer2", "UID:1 seq:2 from:20260303T010000Z DTSTART:20260303T060000Z DURATION:PT1H"}, "01T01+1 02T01+3 03T06+1 04T06+1"},
	{"the first that moved is cancelled", []string{"UID:1 daily", "UID:1 seq:1 from:20260302T010000Z longer2", "UID:1 seq:2 RECURRENCE-ID:20260302T010000Z cancelled"}, "01T01+1 03T01+3 04T01+3"},
	{"a move keeps the hour across summer time", []string{
		"UID:1 DTSTART;TZID=Europe/Paris:20260321T120000 DURATION:PT1H RRULE:FREQ=WEEKLY;COUNT=2",
		"UID:1 seq:1 from:20260321T110000Z DTSTART;TZID=Europe/Paris:20260322T120000 DURATION:PT1H"}, "22T11+1 29T10+1"},
	{"a move keeps the length of a period", []string{
		"UID:1 night1 RDATE;VALUE=PERIOD:20260305T010000Z/PT4H", "UID:1 seq:1 from:20260301T010000Z night2"}, "02T01+1 06T01+4"},
	{"the series is cancelled", []string{"UID:1 daily", "UID:1 seq:1 from:20260302T010000Z longer2", "UID:1 seq:2 cancelled"}, ""},
	{"the series is planned anew", []string{"UID:1 daily", "UID:1 seq:1 from:20260302T010000Z longer2", "UID:1 seq:2 night4"}, "04T01+1 warning:2"},
	{"the series is missing", []string{"UID:1 from:20260302T010000Z longer2"}, "02T01+3 warning:1"},
	{"the occurrence is missing", []string{"UID:1 night1", "UID:1 seq:1 RECURRENCE-ID:20260302T010000Z night3"}, "01T01+1 03T01+1 warning:2"},
}

// tell returns what comes of events when their files are read in the given order.
func tell(events []string, order []int) string {
	var all []Notice
	var warnings, words []string
	for _, i := range order {
		notices, more := Parse(fmt.Sprint(i+1), events[i], options)
		all = append(all, notices...)
		warnings = append(warnings, more...)
	}
	indices, doubts := InForce(all)
	for _, warning := range append(warnings, doubts...) {
		file, _, _ := strings.Cut(warning, ":")
		words = append(words, "warning:"+file)
	}
	for _, i := range indices {
		for _, w := range all[i].Windows {
			start := time.Unix(w.From, 0).UTC().Format("02T15")
			words = append(words, fmt.Sprintf("%s%s+%g", strings.Join(all[i].Objects, ""), start, float64(w.Seconds())/3600))
		}
	}
	slices.Sort(words)
	return strings.Join(words, " ")
}

// orders returns every order of the numbers below n.
func orders(n int) (all [][]int) {
	if n == 0 {
		return [][]int{nil}
	}
	for _, shorter := range orders(n - 1) {
		for at := range n {
			all = append(all, slices.Insert(slices.Clone(shorter), at, n-1))
		}
	}
	return all
}

func TestVersionsInEveryOrder(t *testing.T) {
	for _, s := range stories {
		t.Run(s.name, func(t *testing.T) {
			for _, order := range orders(len(s.notices)) {
				if got := tell(s.events(), order); got != s.want {
					t.Fatalf("in the order %v: got %q, want %q", order, got, s.want)
				}
			}
		})
	}
}

// TestOrderNeverMatters mixes the words of the stories at random, to reach the ties that nobody thought of.
func TestOrderNeverMatters(t *testing.T) {
	choices := [][]string{
		{"", "X-PROVIDER:p", "X-PROVIDER:p", "X-PROVIDER:q"},
		{"", "ORGANIZER:mailto:noc@p.example"},
		{"", "X-MAINTENANCE-ID:m", "X-MAINTENANCE-ID:m", "X-MAINTENANCE-ID:n"},
		{"", "UID:1", "UID:1", "UID:2"},
		{"", "seq:1", "seq:2"},
		{"monday", "tuesday"},
		{"night1", "night2", "longer2", "daily"},
		{"", "on:a", "on:b"},
		{"", "", "cancelled", "X-IMPACT:NO-IMPACT"},
		{"", "", "RECURRENCE-ID:20260302T010000Z", "from:20260302T010000Z"},
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		var s story
		for range 4 {
			var words []string
			for _, choice := range choices {
				words = append(words, choice[random.IntN(len(choice))])
			}
			s.notices = append(s.notices, strings.Join(words, " "))
		}
		forward, shuffled := tell(s.events(), []int{0, 1, 2, 3}), tell(s.events(), random.Perm(4))
		if forward != shuffled {
			t.Fatalf("%q gives %q or %q", s.notices, forward, shuffled)
		}
	}
}

func TestAWarningNamesTheNewerNoticeThatIsInForce(t *testing.T) {
	s := story{notices: []string{"ticket UID:1 night1", "ticket UID:2 night2", "ticket UID:3 seq:1 longer2", "ticket UID:4 seq:2 night2"}}
	var all []Notice
	for i, text := range s.events() {
		notices, _ := Parse(fmt.Sprint(i+1), text, options)
		all = append(all, notices...)
	}
	_, warnings := InForce(all)
	if len(warnings) != 1 || !strings.Contains(warnings[0], "since the newer 4:") {
		t.Errorf("got %q", warnings)
	}
}

func TestBrokenLinesDoNotHideALostNotice(t *testing.T) {
	_, warnings := Parse("f", strings.Repeat("broken\n", 100)+event("DTSTART:soon"), options)
	if len(warnings) != 21 || !strings.Contains(warnings[20], "the notice is passed over") {
		t.Errorf("got %q", warnings)
	}
}
