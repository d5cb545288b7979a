package ping

import (
	"cmp"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/when"
)

// usualWords are those for a status.
var usualWords format.Words

// A transcript reads what any ping but iputils' with -D has written, and what a script has put around it.
type transcript struct {
	*format.File
	times *when.Reader
	out   outlet

	current *series // is nil between runs
	fleet   fleet   // has the runs of fping

	lastTarget  string
	successors  map[string]string // has the target that last followed each
	crowds      map[string]crowd
	lastLostAny bool // the last run showed a loss
	stray       int  // is the number of a line since the last probe that is not ping's, or 0
	toldOfStray bool

	heading  string // is a time on a line of its own, for the next line of ping's
	dates    dateCount
	resumeAt int64            // is when a run that has no time is taken to begin
	timeline int64            // counts the times that were read
	resumed  map[string]int64 // has the value of timeline at each target's last run
	isSaved  bool             // a time has shown that the log is not being written now

	firstArrival time.Time
	arrivals     int // counts the probes that came within burstTime of it

	held        *bareRun // waits for its mean round trip
	statesMeans bool     // some line has had such a mean
}

func newTranscript(f *format.File, times *when.Reader, give func(*record.Record, error) error) *transcript {
	t := &transcript{
		File: f, times: times, successors: map[string]string{}, crowds: map[string]crowd{}, resumed: map[string]int64{}, timeline: 1,
		out: outlet{give: give, conn: f.Input.DefaultConn, fallback: f.Conn(), targets: map[string]*target{}},
	}
	if start := f.Conventions.Start; !start.IsZero() {
		t.resumeAt, t.isSaved = start.UnixNano(), true
	}
	return t
}

func (t *transcript) isLive() bool { return t.Live && !t.isSaved }

// add reads a line. An error that is no when.Fault ends the log.
func (t *transcript) add(l line) error {
	for _, text := range unjoin(l.text) {
		if err := t.addSaying(parse(text), l); err != nil {
			return err
		}
	}
	return nil
}

func (t *transcript) addSaying(said saying, l line) error {
	if err := t.endTotalsAt(&said); err != nil {
		return err
	}
	switch said.kind {
	case aside:
		return nil
	case banner:
		t.addBanner(said.before, l.number)
		return nil
	default:
	}
	at, err := t.timeOf(&said, l.arrived)
	if err != nil {
		return err
	}
	t.out.quorum = savedVotes
	if t.isLive() {
		t.out.quorum = 1
	}

	switch {
	case said.family == fping:
		return t.addFping(&said, at)
	case said.isAboutAProbe():
		return t.addProbe(&said, at)
	case said.kind == noStart:
		return t.addFailedStart(&said, at)
	case said.kind == opening, said.kind == openingAtOne:
		return t.addHeader(&said, at)
	}

	if t.current == nil {
		t.current = t.newSeries(said.family, cmp.Or(said.host, t.expectedTarget()), at)
	}
	s := t.current
	switch said.kind {
	case closing:
		s.target = cmp.Or(s.target, said.host)
	case trouble:
		s.troubleAt = at
		s.highest = max(s.highest, s.first)
	default:
		t.current = nil
		return t.summarise(s, &said, at)
	}
	return nil
}

func (t *transcript) addBanner(text string, number int) {
	left, stamp, right, _ := t.times.Cut(text)
	if stamp != "" {
		t.heading = stamp
		t.dates.pending++
	}
	words := left + " " + right
	if len(format.Tokens(words)) == 0 {
		return
	}
	t.stray = cmp.Or(t.stray, number)
	status, _ := t.Words.Status(words)
	showsLoss := t.lastLostAny
	if s := t.current; s != nil {
		showsLoss = s.lostAny()
	}
	if status == record.EventInactive && !showsLoss {
		t.Remarks.Notef("some lines that are not ping's seem to tell of a failure, and are not counted: only ping's own lines are")
	}
}

// newSeries returns a run whose first line has the time at, or 0.
func (t *transcript) newSeries(f family, target string, at int64) *series {
	t.Remarks.Describe([...]string{"a log of ping", "a log of Windows' ping", "a log of fping"}[f])
	if at == 0 && t.resumeAt != 0 && t.resumed[target] == t.timeline {
		t.Remarks.Notef("some of its runs have no time, so each is taken to follow the one before at once: if there were pauses, times and lengths are wrong, so write the date before each run")
	}
	t.resumed[target] = t.timeline
	if t.lastTarget != "" && target != "" {
		t.successors[t.lastTarget] = target
	}
	if t.out.conn != "" && t.lastTarget != "" && target != "" && target != t.lastTarget {
		t.Remarks.Notef("it has several targets, which --conn makes one connection")
	}
	t.lastTarget = cmp.Or(target, t.lastTarget)
	t.stray = 0
	return &series{family: f, target: target, began: cmp.Or(at, t.resumeAt), highest: -1, stated: t.Interval}
}

// expectedTarget returns the target of a run that names none: the one whose turn it is.
func (t *transcript) expectedTarget() string {
	next := cmp.Or(t.successors[t.lastTarget], t.lastTarget)
	if next != t.lastTarget && t.out.conn == "" {
		t.Remarks.Notef("it has several targets, and some failures name none, so each is put down to the target whose turn it was")
	}
	return next
}

// endRun ends the current run, which has no statistics.
func (t *transcript) endRun() error {
	s := t.current
	if s == nil {
		return nil
	}
	t.current = nil
	return t.finish(s)
}

func (t *transcript) addHeader(said *saying, at int64) error {
	if s := t.current; s != nil && s.highest < s.first {
		t.Remarks.Notef("some runs have neither a reply nor statistics, and are not counted although their probes may have been lost: end ping with -c or -w, not with a signal")
	}
	if err := t.endRun(); err != nil {
		return err
	}
	s := t.newSeries(said.family, said.host, at)
	s.fromStart = true
	if said.kind == openingAtOne {
		s.first, s.highest = 1, 0
	}
	t.current = s
	return nil
}

// addFailedStart counts a ping that could not send at all as one lost probe.
func (t *transcript) addFailedStart(said *saying, at int64) error {
	if err := t.endRun(); err != nil {
		return err
	}
	target := said.host
	if target == "" {
		target = t.expectedTarget()
	} else {
		t.Remarks.Notef("a name that could not be looked up counts as a lost probe to that name, although only the name server may have failed")
	}
	s := t.newSeries(unix, target, at)
	s.highest = s.first
	return t.finish(s)
}

func (t *transcript) addProbe(said *saying, at int64) error {
	s := t.current
	isSameRun := s != nil && s.family == said.family
	var tick int64
	if isSameRun && s.family == unix {
		tick, isSameRun = s.tickOf(said, at)
	}
	isOtherHost := s != nil && said.kind == answer && s.address != "" && s.address != said.host
	if isOtherHost && s.fromStart && said.family == unix && said.seq > 1 {
		return errTwoHosts
	}
	if isSameRun && !isOtherHost {
		t.noteStray(s)
	} else {
		if err := t.startWithoutHeader(said, at); err != nil {
			return err
		}
		s, tick = t.current, said.seq
	}

	if said.kind == answer {
		s.address = said.host
		s.target = cmp.Or(s.target, said.host)
		t.lastTarget = s.target
	}
	if s.family == windows {
		s.addUnnumbered(said, at)
	} else {
		s.addNumbered(said, tick, at)
	}
	return t.settle(s)
}

// noteStray tells of a line among the probes of Windows, which may be a loss in words that are not known.
func (t *transcript) noteStray(s *series) {
	if t.stray != 0 && s.family == windows && !t.toldOfStray {
		t.Remarks.Notef("line %d stands among the probes but is not known as ping's, so it and its like are not counted: if they are losses, the figures are too good", t.stray)
		t.toldOfStray = true
	}
	t.stray = 0
}

func (t *transcript) startWithoutHeader(said *saying, at int64) error {
	before := t.current
	if err := t.endRun(); err != nil {
		return err
	}
	var target string
	switch {
	case said.kind != answer:
		target = t.expectedTarget()
	case before != nil && before.address == said.host:
		target = before.target
	default:
		target = said.host
	}
	switch {
	case before == nil || before.fromStart:
	case said.family == unix && before.probes < int64(shortRun/time.Second):
		t.Remarks.Notef("its runs have neither a header nor statistics, so one that had no reply may have left no line and the figures may be too good: keep all of ping's output")
	case said.family == windows && t.out.conn == "":
		t.Remarks.Notef("it has replies from several hosts and no headers, so each loss is put down to the host that last replied: if they are one target, add --conn NAME")
	}
	t.current = t.newSeries(said.family, target, at)
	if said.family == windows && at != 0 {
		t.current.began = 0 // its first line does not show how long it had waited
	}
	return nil
}

// end gives out all that is left.
func (t *transcript) end() error {
	if err := t.releaseTotals(timing{}); err != nil {
		return err
	}
	if err := t.endRun(); err != nil {
		return err
	}
	if err := t.endFping(); err != nil {
		return err
	}
	return t.out.flush()
}
