package format

import (
	"slices"
	"strings"
	"unicode"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source/lines"
)

// Words tell a status from what a person or a script has written. The user's own come before the usual ones.
type Words struct{ Up, Down []string }

const (
	up, down = record.EventActive, record.EventInactive
	// neither is the meaning of a phrase that only looks like a status.
	neither = record.NoEvent
)

// wholeValues are a status only if nothing stands beside them.
var wholeValues = meanings(map[record.Event]string{
	up:                   "1|1.0|1,0|true|yes|y|on|✓|✔|✅|🟢",
	down:                 "0|0.0|0,0|false|no|n|off|✗|✘|❌|🔴",
	record.EventDisabled: "shutdown|shut",
	record.EventUnknown:  "|-|?|null|nil|none|nan|na|n/a|#n/a|unknown|pending|paused",
})

// phrases are a status wherever they stand.
var phrases = meanings(map[record.Event]string{
	up: "up|ok|okay|success|successful|successfully|succeeded|working|works|online|on line|alive|active|available|reachable|connected|reconnected|" +
		"pass|passed|good|healthy|operational|restored|recovered|resolved|established|reestablished|responding|responded|is back|" +
		"outage ended|outage end|outage over|end of outage|downtime ended|no packet loss|0 packet loss|0.0 packet loss|no loss|no errors|no error",
	down: "down|ko|nok|fail|fails|failed|failing|failure|offline|off line|dead|inactive|unavailable|unreachable|disconnected|disconnect|lost|dropped|" +
		"timeout|timed out|time out|timedout|error|err|bad|critical|unhealthy|unsuccessful|unresponsive|refused|outage|interrupted|lowerlayerdown|" +
		"no connection|no internet|no response|no reply|no answer|no route|no connectivity|no network|no signal|no link|could not|cannot|unable to|" +
		"total loss|100 packet loss|100.0 packet loss",
	record.EventDisabled: "disabled|admin down|administratively down",
	neither:              "starting up|start up|started up|booting up|set up|setting up|waking up|giving up|gave up|up to|shutting down|shut down|powering down|slow down|0 lost|0 errors|0 failed",
})

// longestPhrase is how many words one of the phrases may have.
const longestPhrase = 3

var negations = []string{"not", "isn't", "isnt", "never", "longer"}

func meanings(lists map[record.Event]string) map[string]record.Event {
	events := map[string]record.Event{}
	for event, list := range lists {
		for text := range strings.SplitSeq(list, "|") {
			events[text] = event
		}
	}
	return events
}

// Value returns the status that the whole of a text stands for.
func (w Words) Value(text string) (status record.Event, known bool) {
	text = strings.ToLower(strings.TrimSpace(text))
	isText := func(word string) bool { return strings.EqualFold(word, text) }
	switch {
	case slices.ContainsFunc(w.Down, isText):
		return down, true
	case slices.ContainsFunc(w.Up, isText):
		return up, true
	}
	status, known = wholeValues[text]
	if known {
		return status, true
	}
	status = phrases[text]
	return status, status != neither
}

// Status returns the status that a value or a sentence tells of. If it tells of none, or of both, that is unknown, and so is known false.
func (w Words) Status(text string) (status record.Event, known bool) {
	text = lines.Plain(text)
	status, known = w.Value(text)
	if known {
		return status, true
	}
	words := Tokens(text)
	switch {
	case containsAny(words, w.Down):
		return down, true
	case containsAny(words, w.Up):
		return up, true
	}

	for i := 0; i < len(words); {
		found, length := phraseAt(words[i:])
		before := words[max(i-2, 0):i]
		if slices.ContainsFunc(before, func(word string) bool { return slices.Contains(negations, word) }) {
			found = negated(found)
		}
		switch {
		case found == neither, found == status, isAboutThePast(before):
		case status == neither, len(before) > 0 && before[len(before)-1] == "to": // from up to down
			status = found
		default:
			return record.EventUnknown, false
		}
		i += length
	}
	if status == neither {
		return record.EventUnknown, false
	}
	return status, true
}

// phraseAt returns the meaning and the length of the longest phrase that words start with.
func phraseAt(words []string) (status record.Event, length int) {
	for length = min(longestPhrase, len(words)); length > 1; length-- {
		status, found := phrases[strings.Join(words[:length], " ")]
		isChange := length == 2 && words[1] == "to" && len(words) > 2 && phrases[words[2]] != neither
		if found && !isChange {
			return status, length
		}
	}
	return phrases[words[0]], 1
}

// negated returns what a phrase means after "not". A line that is "not down" is left unknown.
func negated(status record.Event) record.Event {
	if status == up {
		return down
	}
	return neither
}

// isAboutThePast reports whether the words before a phrase put it in the past, as in "up again, was down for 5 s".
func isAboutThePast(before []string) bool {
	return slices.ContainsFunc(before, func(word string) bool { return word == "was" || word == "after" || word == "being" || word == "last" })
}

func containsAny(words, wanted []string) bool {
	text := " " + strings.Join(words, " ") + " "
	return slices.ContainsFunc(wanted, func(phrase string) bool {
		tokens := Tokens(phrase)
		return len(tokens) > 0 && strings.Contains(text, " "+strings.Join(tokens, " ")+" ")
	})
}

// Tokens returns the words of a text, in lower case. A host's name or address is one word, so that ok.example.net is no status.
func Tokens(text string) []string {
	words := strings.FieldsFunc(strings.ToLower(text), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '.' && r != '\''
	})
	for i := range words {
		words[i] = strings.Trim(words[i], ".'")
	}
	return slices.DeleteFunc(words, func(word string) bool { return word == "" })
}
