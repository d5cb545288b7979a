// Package methodtest tests a method against transcripts, and against the contract that every method must keep.
//
// A file of transcripts is paragraphs. One without a line of dashes defines words, each of which stands
// for one second. Any other is a transcript: a comment with its clause, any keys to set, a feed, and below
// the dashes what the method must make of that feed.
//
//	good: sent=1000 lost=0
//	ses:  sent=1000 lost=1000
//
//	# Nine good seconds do not end an outage (§4.3).
//	set window=10
//	good 20, ses 10, good 9, ses 1, good 20
//	----
//	available 20, unavailable 20 (cell_loss), available 20
//
// A word is made of counters and of the events cc, ais, reply, no-reply, active, inactive, unknown and
// disabled. With pm among them, the counters are those of one cell block. The word "gap" is a second that
// nobody observed. Every feed starts at the start of a block.
//
// The first line of the result is the network perspective. The lines "service:", "bridged:" and "doubt:"
// may follow, in that order. Only "service:" may be left out where the method has something to say.
package methodtest

import (
	"errors"
	"fmt"
	"os" //nolint:depguard // only tests import this package
	"slices"
	"strconv"
	"strings"
	"testing" //nolint:depguard // likewise

	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/model/timeline"
)

// Run checks a method against the transcripts in a file, and then against the Contract.
func Run(t *testing.T, newMethod func() method.Method, path string) {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	words, transcripts := vocabulary{}, 0
	nextLine := 1
	for paragraph := range strings.SplitSeq(string(text), "\n\n") {
		line := nextLine
		nextLine += strings.Count(paragraph, "\n") + 2

		input, want, isTranscript := strings.Cut(paragraph, "\n----\n")
		if isTranscript {
			transcripts++
			err = words.check(newMethod(), contentLines(input), contentLines(want))
		} else {
			err = words.define(contentLines(paragraph))
		}
		if err != nil {
			t.Errorf("%s:%d:\n%s\n%v", path, line, input, err)
		}
	}
	if transcripts == 0 {
		t.Errorf("%s has no transcript", path)
	}
	Contract(t, newMethod)
}

// contentLines returns the lines of text that are neither empty nor comments.
func contentLines(text string) (lines []string) {
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		if line != "" && !strings.HasPrefix(line, "#") {
			lines = append(lines, line)
		}
	}
	return lines
}

// A vocabulary gives the counters and events that each word stands for.
type vocabulary map[string][]string

func (v vocabulary) define(lines []string) error {
	for _, line := range lines {
		word, meaning, ok := strings.Cut(line, ":")
		if !ok {
			return fmt.Errorf("%q defines no word, and no line of four dashes follows it", line)
		}
		v[word] = strings.Fields(meaning)
	}
	return nil
}

// check runs one transcript.
func (v vocabulary) check(m method.Method, input, want []string) error {
	var feed []stretch
	for _, line := range input {
		if assignments, ok := strings.CutPrefix(line, "set "); ok {
			if err := setKeys(m, assignments); err != nil {
				return err
			}
			continue
		}
		for text := range strings.SplitSeq(strings.TrimSuffix(line, ","), ",") {
			s, err := v.parseStretch(text, m.Traits())
			if err != nil {
				return err
			}
			feed = append(feed, s)
		}
	}

	result, err := judge(m, feed)
	if err != nil {
		return err
	}
	got := result.lines()
	isService := func(line string) bool { return strings.HasPrefix(line, "service:") }
	if !slices.ContainsFunc(want, isService) {
		got = slices.DeleteFunc(got, isService)
	}
	if !slices.Equal(got, want) {
		return fmt.Errorf("---- got\n%s\n---- want\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
	return nil
}

func setKeys(m method.Method, assignments string) error {
	keys := m.Keys()
	for _, assignment := range strings.Fields(assignments) {
		name, value, _ := strings.Cut(assignment, "=")
		i := slices.IndexFunc(keys, func(key setting.Key) bool { return key.Name == name })
		if i < 0 {
			return fmt.Errorf("the method has no key %q", name)
		}
		if err := keys[i].Set(value); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

// parseStretch reads a word and its number of seconds.
func (v vocabulary) parseStretch(text string, traits method.Traits) (stretch, error) {
	word, length, _ := strings.Cut(strings.TrimSpace(text), " ")
	seconds, err := strconv.ParseInt(length, 10, 64)
	if err != nil || seconds < 1 {
		return stretch{}, fmt.Errorf("%q is not a word and its seconds, such as \"good 10\"", text)
	}
	if word == "gap" {
		return stretch{seconds: seconds}, nil
	}
	fields, ok := v[word]
	if !ok {
		return stretch{}, fmt.Errorf("no earlier paragraph defines %q", word)
	}
	second, err := parseSecond(fields, traits)
	if err != nil {
		return stretch{}, fmt.Errorf("%s: %w", word, err)
	}
	return stretch{second: second, seconds: seconds}, nil
}

// parseSecond refuses what the method's Traits do not ask for, since the engine would not pass that on.
func parseSecond(fields []string, traits method.Traits) (*record.Second, error) {
	s := new(record.Second)
	for _, field := range fields {
		var err error
		if name, value, ok := strings.Cut(field, "="); ok {
			err = addCounter(s, name, value)
		} else {
			err = addEvent(s, field, traits)
		}
		if err != nil {
			return nil, err
		}
	}
	given := s.Given
	if err := s.Derive(); err != nil {
		return nil, err
	}
	if slices.Contains(fields, "pm") {
		if traits.CellBlock == nil {
			return nil, errors.New("Traits.CellBlock is nil")
		}
		s.Counts = traits.CellBlock(&s.Counts)
		given = s.Given
	}
	if unread := given &^ traits.Counters; unread != 0 {
		return nil, fmt.Errorf("Traits.Counters lacks %s", unread)
	}
	return s, nil
}

func addCounter(s *record.Second, name, value string) error {
	counter, known := record.CounterNamed([]byte(name))
	n, err := strconv.ParseUint(value, 10, 64)
	if !known || err != nil {
		return fmt.Errorf("%s=%s is not a counter and its value", name, value)
	}
	s.Put(counter, n)
	return nil
}

func addEvent(s *record.Second, name string, traits method.Traits) error {
	r := record.Record{Event: record.EventLoopback, OK: name == "reply"}
	if name != "reply" && name != "no-reply" {
		r.Event, _ = record.EventNamed([]byte(name))
	}
	if !slices.Contains(traits.Events, r.Event) {
		return fmt.Errorf("%q is not among Traits.Events", name)
	}
	s.Marks |= r.Mark()
	if r.Event.Status() != record.NoStatus {
		s.Status = r.Event.Status()
	}
	return nil
}

// lines spells j as the result of a transcript.
func (j judgement) lines() []string {
	lines := []string{spell(j.spans[timeline.Network])}
	if service := j.spans[timeline.Service]; len(service) > 0 {
		lines = append(lines, "service: "+spell(service))
	}
	if j.bridged > 0 {
		lines = append(lines, fmt.Sprintf("bridged: %d", j.bridged))
	}
	for _, r := range timeline.NewMask(slices.Clone(j.doubts)).Ranges(timeline.All) {
		lines = append(lines, fmt.Sprintf("doubt: %d to %d", r.From-origin, r.To-origin))
	}
	return lines
}

func spell(spans []timeline.Span) string {
	parts := make([]string, len(spans))
	for i, s := range spans {
		parts[i] = fmt.Sprintf("%s %d", s.State, s.Seconds())
		if s.Cause != "" {
			parts[i] += fmt.Sprintf(" (%s)", s.Cause)
		}
		if s.Denied != 0 {
			parts[i] += fmt.Sprintf(" (%.4g%% denied)", 100*s.Denied)
		}
	}
	return strings.Join(parts, ", ")
}
