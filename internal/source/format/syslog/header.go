package syslog

import (
	"regexp"
	"strings"
	"unicode"

	"github.com/availd/availd/internal/source/table"
	"github.com/availd/availd/internal/source/when"
)

// A header is what stands before a message. Most fit neither RFC, so this goes by what devices and collectors write.
type header struct {
	stamp   string // is the first time, which is the collector's if there are two; it is empty if there is none, or only an uptime
	host    string
	starred bool   // the device says that its clock has never been synchronised
	inProse bool   // the time stands alone or in a sentence, as does the day on which the software was compiled
	zone    string // is a name of a zone that package when does not know
}

var (
	// usualHeader is that of either RFC, and of a collector's files. It spares most lines the search for a time.
	usualHeader = regexp.MustCompile(`^(?:<\d+>(?:1 )?)?([A-Z][a-z]{2} [ \d]\d \d\d:\d\d:\d\d|\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[-+]\d\d:\d\d)) +(\S+)`)
	// restOfTime matches a word that is still part of a time: a zone, a year, or the half of the day.
	restOfTime = regexp.MustCompile(`^(?:[A-Z]{2,5}|\d{4}|[ap]m|(?:UTC|GMT)?[-+][\d:]+):?$`)
	// timeOfDay matches a time without a date, which may as well be the age of a route in a saved session.
	timeOfDay = regexp.MustCompile(`^\d\d?:[\d:.]+(?: [A-Z]+)?$`)
	uptime    = regexp.MustCompile(`^[\d:.]+$`)
	priority  = regexp.MustCompile(`^<\d+>`)
	facility  = regexp.MustCompile(`(?i)^[<\[]?(?:local\d|(?:(?:kern|user|daemon|auth|syslog|local\d)\.)?(?:emerg|alert|crit|critical|err|error|warn|warning|notice|info|informational|debug))[>\]]?$`)
	hostName  = regexp.MustCompile(`^[\pL\d][\pL\d_.:-]*$`)
	number    = regexp.MustCompile(`^\d+$`)
)

// cellEnds follow a cell of a collector's export.
const cellEnds = table.Separators + `"`

// readHeader reads the text before a message, or a whole line that has none.
func readHeader(text string, times *when.Reader) (h header) {
	if m := usualHeader.FindStringSubmatchIndex(text); m != nil && !restOfTime.MatchString(text[m[4]:m[5]]) {
		return header{stamp: text[m[2]:m[3]], host: hostAfter(text[m[3]:])}
	}
	before, stamp, after, found := times.Cut(text)
	if !found {
		return header{host: hostBefore(text)}
	}
	isUptime := uptime.MatchString(stamp) && strings.Contains(stamp, ":") && strings.HasPrefix(after, ":")
	if !isUptime {
		h.stamp = stamp
	}
	h.inProse = after == "" || strings.ContainsFunc(before, unicode.IsLetter) && !strings.Contains(after, "%")
	h.starred = strings.HasSuffix(before, "*")
	if word, _, _ := strings.Cut(strings.TrimSpace(after), " "); strings.HasSuffix(word, ":") && restOfTime.MatchString(word) {
		h.zone = strings.TrimSuffix(word, ":")
	}

	if strings.IndexAny(after, cellEnds) == 0 {
		after = " " + strings.Join(table.RoughCells(after), " ")
	}
	h.host = hostBefore(before)
	if h.host == "" && !strings.HasPrefix(after, ":") {
		h.host = hostAfter(strings.TrimLeft(after, ".0123456789]")) // Huawei numbers the lines of one instant, as in 10:00:00.120.1.
	}
	return h
}

// hostAfter returns the host that follows a time. A word with a colon is a program's name, unless it looks like none.
func hostAfter(text string) string {
	for word := range strings.FieldsSeq(text) {
		if facility.MatchString(word) {
			continue
		}
		name, hasColon := strings.CutSuffix(word, ":")
		isProgram := hasColon && (name == "mib2d" || !strings.ContainsAny(name, "0123456789-."))
		if isProgram || !isHost(name) {
			return ""
		}
		return name
	}
	return ""
}

// hostBefore returns the host that a device puts before its time, among the numbers of the message and the name of a card.
func hostBefore(text string) string {
	words := strings.Fields(priority.ReplaceAllString(text, ""))
	for i, word := range words[:min(len(words), 3)] {
		name, hasColon := strings.CutSuffix(word, ":")
		beforeCard := i+1 < len(words) && strings.Contains(words[i+1], "/CPU")
		isLast := i == len(words)-1
		standsAsHost := hasColon || beforeCard || isLast
		if standsAsHost && isHost(name) && !longUptime.MatchString(name) {
			return name
		}
	}
	return ""
}

// longUptime matches an uptime where a time would stand, such as 1w2d or 00:01:23.
var longUptime = regexp.MustCompile(`^(?:(?:\d+[ywdh]){2}|\d+:\d\d:[\d.]+)$`)

func isHost(word string) bool {
	return hostName.MatchString(word) && !number.MatchString(word)
}
