package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/credit"
	"github.com/availd/availd/internal/sla/history"
)

// howMeasured tells in plain sentences how a circuit's time within a range was judged, and how finely.
func (r *Report) howMeasured(c circuit, within timeline.Range) string {
	var sentences []string
	if c.path != nil {
		sentences = append(sentences, fmt.Sprintf("The path is put together, second by second, from %s.", strings.Join(c.path.Members(), ", ")))
	}
	for _, conn := range r.connectionsOf(c) {
		for _, sentence := range r.sentencesOf(conn, within) {
			if !slices.Contains(sentences, sentence) {
				sentences = append(sentences, sentence)
			}
		}
	}
	return strings.Join(sentences, " ")
}

func (r *Report) sentencesOf(c *history.Connection, within timeline.Range) (sentences []string) {
	if c.NeverHeard() {
		return []string{fmt.Sprintf("Nothing has ever been heard from %s.", c.Name)}
	}
	for _, era := range c.Eras(within) {
		sentences = append(sentences, r.sentenceOf(era.Judge, c.Resolution(within)))
	}
	for _, l := range r.book.Journal.Layers(c.Name) {
		if !l.Changed.Overlaps(within) {
			continue
		}
		how := "as a list of outages gives them"
		if p := l.Rule.Profile; !l.IsOutageList {
			how = "judged by the method " + p.Method
			if step := l.Resolution(within); step != 0 {
				how = "sampled every " + credit.Duration(step)
			}
		}
		sentences = append(sentences, fmt.Sprintf("Some seconds were imported afterwards (journal entry %s), %s.", l.Entry, how))
	}
	if via := c.Via(); via != "" {
		sentences = append(sentences, fmt.Sprintf("Time in which our own link %s was down does not count against it.", via))
	}
	return sentences
}

// A judging is a profile, and the usual seconds between its samples.
type judging struct {
	engine.Judge
	step int64
}

func (r *Report) sentenceOf(judge engine.Judge, step int64) string {
	key := judging{judge, step}
	if r.sentences == nil {
		r.sentences = map[judging]string{}
	}
	if r.sentences[key] == "" {
		r.sentences[key] = key.sentence()
	}
	return r.sentences[key]
}

// sentence goes by the traits of the method, so that a new method needs no words here.
func (j judging) sentence() string {
	p, err := profile.New(j.Profile, j.Method)
	if err != nil {
		return fmt.Sprintf("It was judged by the method %s.", j.Method)
	}
	for setting := range strings.FieldsSeq(j.Settings) {
		key, value, _ := strings.Cut(setting, "=")
		_ = p.Set(key, value) // A key of a later release only goes untold.
	}
	var text string
	switch {
	case p.Samples && j.step != 0:
		text = fmt.Sprintf("It was sampled every %s. Each result holds until the next, so the start and the end of an outage are known only to that, and a shorter one can be missed", credit.Duration(j.step))
	case p.Samples:
		text = "It was sampled, too seldom to tell how often"
	case p.Blocks:
		text = fmt.Sprintf("It was judged in blocks of %s, each of which counts as available or unavailable as a whole", credit.Duration(p.Grain))
	case p.Run > 0:
		text = fmt.Sprintf("It was measured every second. An outage starts with the first of %d bad seconds in a row, and ends with the first of %[1]d good ones", p.Run)
		if limit := p.LossLimit; limit.Den != 0 {
			text += fmt.Sprintf("; a second is bad if it loses more than %s of its traffic, or has an alarm", shareText(limit))
		}
	case p.Memoryless:
		text = "It was timed by the changes of status that the equipment reported, to the second that each gave"
	default:
		text = "It was judged by the tests that its collector reported"
	}
	text += " (method " + j.Method + ")."
	if p.MaxDelay != 0 {
		text += fmt.Sprintf(" An answer that took more than %s counts as lost.", p.MaxDelay)
	}
	return text
}

// shareText gives a share in percent if that is short, and otherwise as in "1 part in 1024".
func shareText(r exact.Ratio) string {
	share := credit.Fraction(int64(r.Num), int64(r.Den)).Share()
	if r.Num == 1 && 1000%r.Den != 0 {
		return fmt.Sprint("1 part in ", r.Den)
	}
	return share
}
