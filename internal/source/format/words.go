package format

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source/lines"
)

// Words tell a status from what a person or a script has written. The user's own come before the usual ones.
type Words struct {
	Up, Down []string
	// Inverted says that true means down, as it does under a heading such as is_offline.
	Inverted bool
}

var (
	namesFault = regexp.MustCompile(`(?i)down|offline|fail|error|timeout|timed.?out|lost|loss|outage|unreachable|unavailable|disconnected`)
	namesBoth  = regexp.MustCompile(`(?i)up.{0,4}down|status|state`)
)

// Under returns the words for the values under a heading or a key.
func (w Words) Under(heading string) Words {
	w.Inverted = namesFault.MatchString(heading) && !namesBoth.MatchString(heading)
	return w
}

const (
	up, down = record.EventActive, record.EventInactive
	// neither is the meaning of a phrase that only looks like a status.
	neither = record.NoEvent
)

// answers say whether a line is up, unless they stand under a heading that asks whether it is down.
var answers = meanings(map[record.Event]string{up: "1|1.0|1,0|true|yes|y", down: "0|0.0|0,0|false|no|n"})

var opposite = map[record.Event]record.Event{up: down, down: up}

// wholeValues are a status only if nothing stands beside them.
var wholeValues = meanings(map[record.Event]string{
	up:                   "on|✓|✔|✅|🟢",
	down:                 "off|✗|✘|❌|🔴",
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

var (
	negations = []string{"not", "isn't", "isnt", "never", "longer"}
	// wishes make no statement of the next phrase for up, as in "waiting for the link to come up".
	wishes = []string{"waiting", "until", "if", "whether"}

	// denial matches a value that takes back the phrase before it, as in "connected: no", "online=0" or "successful pings: 0/5".
	denial = regexp.MustCompile(`(?i)(?: (?:pings|probes|checks))?["']? ?([:=?]) *["']?(no|false|0(?:/\d+)?)["']?(?:$|[,;)|}]|( +\w+[=:]))`)
)

// These words stand for a denial among the tokens of a text.
const (
	answeredNo = "answeredno" // can only answer the phrase before it, as in "offline: no" or "down=False"
	falseValue = "false"      // may also be the result of a check, as in "DOWN: False" or "failed: 0"
)

// spellDenials puts one of those words in place of each denial, since Tokens drops the punctuation that shows one.
func spellDenials(text string) string {
	if !strings.ContainsAny(text, ":=?") {
		return text
	}
	return denial.ReplaceAllStringFunc(text, func(found string) string {
		m := denial.FindStringSubmatch(found)
		mark, value, nextKey := m[1], strings.ToLower(m[2]), m[3]
		isAssigned := value == "false" && mark != ":"
		if value == "no" || isAssigned {
			return " " + answeredNo + " " + nextKey
		}
		return " " + falseValue + " " + nextKey
	})
}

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
	status, known = answers[text]
	switch {
	case known && w.Inverted:
		return opposite[status], true
	case known:
		return status, true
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

	return sentenceStatus(Tokens(spellDenials(text)))
}

// sentenceStatus is Words.Status for the usual phrases.
func sentenceStatus(words []string) (status record.Event, known bool) {
	isWish := false
	for i := 0; i < len(words); {
		found, length := phraseAt(words[i:])
		before := words[max(i-2, 0):i]
		found = inContext(before, found, words[i+length:])
		switch {
		case found == neither:
			isWish = isWish || slices.Contains(wishes, words[i])
		case isWish && found == up:
			found, isWish = neither, false
		default:
			isWish = false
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

// inContext returns what a phrase means between some words. A line that is "not down" is left unknown,
// and so is one with "down: 0" or "down: False", where the value may as well be the check's result.
func inContext(before []string, status record.Event, after []string) record.Event {
	isNegated := slices.ContainsFunc(before, func(word string) bool { return slices.Contains(negations, word) })
	isAnsweredNo := len(after) > 0 && after[0] == answeredNo
	isFalse := len(after) > 0 && after[0] == falseValue
	switch {
	case isAnsweredNo && !isNegated:
		return opposite[status]
	case !isNegated && !isFalse:
		return status
	case status == up:
		return down
	default:
		return neither
	}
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
