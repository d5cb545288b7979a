package engine_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

// TestScenarios plays the transcripts in testdata into a live engine, and again
// with a restart from a checkpoint after every step. Each starts
// with "== title". A line is a step, and the lines with "-> " after it are all
// that the step causes: outcomes other than accepted, transitions and notices.
//
//	use KEYS            a new default profile; "config YAML" gives a whole policy
//	0-9 good rev        a record at each of these seconds; see shorthand for its words
//	tick N [STEP]       N ticks, each a second or STEP after the last
//	now N               records arrive by the ticks' clock, which is at second N; until then they arrive long after their time
//	0-9 live good       as above, but the clock ticks up to each second first
//	hole                messages are missing from the log
//	show [service]      the timelines, as states and their seconds
//	gauge               the connections that are unavailable, and those in trouble
//	state               whether each connection can be judged at present
//	totals              the totals of each connection, and the time that the records cover
//	long                the length of each connection's long outage
func TestScenarios(t *testing.T) {
	files, err := filepath.Glob("testdata/*.txt")
	if err != nil || len(files) == 0 {
		t.Fatal("no scenarios", err)
	}
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for _, scenario := range strings.Split("\n"+string(text), "\n== ")[1:] {
			title, want, _ := strings.Cut(scenario, "\n")
			t.Run(title, func(t *testing.T) {
				for _, restarts := range []bool{false, true} {
					if got := play(t, want, restarts); got != want {
						t.Errorf("%s says:\n%s\nbut this happened (restarts: %t):\n%s", file, want, restarts, got)
					}
				}
			})
		}
	}
}

var shorthand = map[string]string{
	"good": `"sent":1000,"lost":0`, "bad": `"sent":1000,"lost":1000`, "rev": `"dir":"rev"`,
	"reply": `"event":"loopback","ok":true`, "no-reply": `"event":"loopback","ok":false`,
}

type stage struct {
	*testing.T
	engine *engine.Engine
	policy *profile.Policy
	clock  time.Time
	timely bool // records arrive by that clock
	out    strings.Builder
}

func play(t *testing.T, script string, restarts bool) string {
	s := &stage{T: t, policy: policyOf(t, ""), clock: time.Unix(epoch, 0)}
	s.engine = engine.New(s.policy)
	s.engine.Tick(s.clock)
	for line := range strings.Lines(script) {
		if strings.HasPrefix(line, "-> ") {
			continue
		}
		s.out.WriteString(line)
		if words := strings.Fields(line); len(words) > 0 && words[0] != "#" {
			s.step(words[0], words[1:])
			s.tellEffects()
			if restarts {
				s.engine = restart(t, s.engine, s.policy)
			}
		}
	}
	return s.out.String()
}

// tell adds an effect to the transcript. The list of methods is written METHODS, so that a new method changes no scenario.
func (s *stage) tell(format string, args ...any) {
	effect := strings.ReplaceAll(fmt.Sprintf(format, args...), strings.Join(profile.Methods(), ", "), "METHODS")
	fmt.Fprintf(&s.out, "-> %s\n", effect)
}

func (s *stage) step(verb string, args []string) {
	switch verb {
	case "use":
		s.step("config", []string{"profiles: {default: {" + strings.Join(args, " ") + "}}"})
	case "config":
		s.policy = policyOf(s, strings.Join(args, " "))
		s.engine.Configure(s.policy)
	case "tick":
		step, err := time.ParseDuration(append(args, "1s")[1])
		if err != nil {
			s.Fatal(err)
		}
		for range s.number(args[0]) {
			s.clock = s.clock.Add(step)
			s.engine.Tick(s.clock)
		}
	case "now":
		s.timely = true
		s.tickUntil(s.number(args[0]))
	case "state":
		for v := range s.engine.Views(0, s.engine.Len()) {
			s.tell("%s: %s", v.Name, map[bool]string{true: "blind", false: "judged"}[v.Blind])
		}
	case "totals":
		s.totals()
	case "hole":
		s.engine.Hole()
	case "show":
		s.show(timeline.Perspective(len(args)))
	case "long":
		for v := range s.engine.Views(0, s.engine.Len()) {
			s.tell("%s: %d s", v.Name, v.Long.Seconds())
		}
	case "gauge":
		s.gauge()
	default:
		first, last, ranged := strings.Cut(verb, "-")
		if !ranged || first == "" {
			first, last = verb, verb
		}
		for second := s.number(first); second <= s.number(last); second++ {
			s.send(second, args)
		}
	}
}

func (s *stage) tickUntil(second int64) {
	for s.clock.Unix() < epoch+second {
		s.clock = s.clock.Add(time.Second)
		s.engine.Tick(s.clock)
	}
}

func (s *stage) totals() {
	for v := range s.engine.Views(0, s.engine.Len()) {
		t := v.Timelines[timeline.Network].Totals()
		s.tell("%s: %d available, %d unavailable, %d outages", v.Name, t.Available, t.Unavailable, t.Outages)
	}
	covered := s.engine.Summary().Covered
	s.tell("covered from %d to %d", covered.From-epoch, covered.To-epoch)
}

func (s *stage) number(text string) int64 {
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		s.Fatal(err)
	}
	return n
}

func (s *stage) send(second int64, words []string) {
	fields := []string{`"conn":"a"`, fmt.Sprintf(`"ts":%d`, epoch+second)}
	for _, word := range words {
		switch key, value, pair := strings.Cut(word, "="); {
		case word == "live":
			s.tickUntil(second)
		case word == "heartbeat":
			fields[0] = `"event":"heartbeat"`
		case shorthand[word] != "":
			fields = append(fields, shorthand[word])
		case key == "conn" || key == "source":
			fields = append(fields, fmt.Sprintf("%q:%q", key, value))
		case pair:
			fields = append(fields, fmt.Sprintf("%q:%s", key, value))
		default:
			fields = append(fields, fmt.Sprintf(`"event":%q`, word))
		}
	}
	arrival := int64(epoch + 1_000_000_000)
	if s.timely {
		arrival = s.clock.Unix()
	}
	switch outcome, err := s.engine.Take(decode(s, "{"+strings.Join(fields, ",")+"}"), arrival); {
	case err != nil:
		s.tell("%s: %v", outcome, err)
	case outcome != record.Accepted:
		s.tell("%s", outcome)
	}
}

func (s *stage) tellEffects() {
	effects := s.engine.Effects()
	for _, t := range effects.Transitions {
		s.tell("%s %s at %d, declared at %d (%s)", t.Conn, t.State, t.At-epoch, t.DeclaredAt-epoch, t.Cause)
	}
	for _, n := range effects.Notices {
		s.tell("%s: %s", n.Conn, n.Text)
	}
}

func (s *stage) show(p timeline.Perspective) {
	for v := range s.engine.Views(0, s.engine.Len()) {
		var parts []string
		end := int64(epoch)
		for span := range v.Timelines[p].Spans(timeline.Range{From: epoch, To: method.NoLimit}) {
			if span.Start > end {
				parts = append(parts, fmt.Sprint("unobserved ", span.Start-end))
			}
			parts, end = append(parts, strings.TrimSpace(fmt.Sprint(span.State, " ", span.Seconds(), " ", span.Cause))), span.End
		}
		if v.Retired {
			parts = append(parts, "retired")
		}
		s.tell("%s", strings.TrimSpace(v.Name+": "+strings.Join(parts, ", ")))
		for _, warning := range v.Warnings(timeline.All) {
			s.tell("warning: %s from %d to %d: %s", warning.Code, warning.From-epoch, warning.To-epoch, warning.Text)
		}
	}
}

func (s *stage) gauge() {
	var down, troubled []string
	for v := range s.engine.Views(0, s.engine.Len()) {
		if v.Troubled {
			troubled = append(troubled, v.Name)
		}
		if v.Unavailable {
			down = append(down, v.Name)
		}
	}
	s.tell("unavailable %v, troubled %v", down, troubled)
}
