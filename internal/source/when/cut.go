package when

import (
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// searched is how many bytes at the start of a line may hold its time.
const searched = 160

var (
	anyStamp = longest(stampPattern())

	clockPattern = `\d\d?:\d\d(?::\d\d(?:[.,]\d{3,9}|[.,]\d\d?)?)?(?i:\pZ?[ap]\.?m\b\.?)?` + zonePattern
	zonePattern  = `(?:Z\b| ?(?:UTC|GMT)?[-+](?:0\d|1[0-4])(?::?[0-5]\d)?\b(?: (?:` + Abbreviations + `)\b)?| ?(?:` + Abbreviations + `)\b)?`
)

func stampPattern() string {
	starts := slices.DeleteFunc(slices.Sorted(maps.Keys(monthByPrefix)), func(name string) bool { return utf8.RuneCountInString(name) > 3 })
	month := `(?i:jui|` + strings.Join(starts, "|") + `)\pL*\.?`
	const (
		weekday = `(?i:(?:` + weekdays + `)(?:day|sday|s|nesday|rsday|rs|urday)?\.?,? +)?`
		day     = `\d\d?(?:st|nd|rd|th)?`
		year    = `(?:19|20)\d\d`
		between = `(?: at |[ \t"T_,;|@:-]+)`
	)
	date := `(?:` + strings.Join([]string{
		`\d{4}[-/.]\d\d?[-/.]\d\d?`, `\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)`,
		day + `\.?[-/ ]` + month + `,?[-/ ]` + year, day + `-` + month + `-\d\d`,
		month + `[-/ ] ?` + day + `,?[-/ ]` + year, year + `[-/ ]` + month + `[-/ ] ?\d\d?`,
	}, "|") + `)`
	return strings.Join([]string{
		`\b` + weekday + date + between + clockPattern,
		`\b` + weekday + `(?:` + month + `[ /] ?` + day + `|` + day + `\.? ` + month + `) +` + clockPattern + `(?: ` + year + `\b)?`, // date, and syslog
		`\b` + clockPattern + `,? ` + weekday + date + `\b`,
		`\b\d{4}[-.]\d\d[-.]\d\d[ T_-]\d\d[-.]\d\d[-.]\d\d\b`,
		`\b` + year + `[01]\d[0-3]\d[T _-]?[0-2]\d:?[0-5]\d:?[0-5]\d(?:Z|[-+]\d{4})?\b`,
	}, "|")
}

func longest(pattern string) *regexp.Regexp {
	re := regexp.MustCompile(pattern)
	re.Longest()
	return re
}

// leadingStamp is Unix time, or a time of day alone. Elsewhere than at the start of a line, either is more likely something else.
var leadingStamp = regexp.MustCompile(`^[\[("' ]*(1\d{9}(?:\d{3}|\d{6}|\d{9}|\.\d+)?\b|` + clockPattern + `)`)

// commaThenCell matches a time whose seeming fraction is the next cell of a row, as in 10:00:00,1 or 10:00:00,10.0.0.1.
var commaThenCell = regexp.MustCompile(`:\d\d(,\d$|,\d[,;]|,\d+[-/.:]\d)`)

// Cut finds the first time in a line of a log, and returns its text for Reader.Read with what stands on either side.
// The search is slow, so Reader.Cut is the one to call for each line of a file.
func Cut(line string) (before, stamp, after string, found bool) {
	return cutAt(line, find(headOf(line)))
}

func headOf(line string) string { return line[:min(len(line), searched)] }

// maxShapes bounds how many shapes of lines a Reader remembers.
const maxShapes = 4096

// Cut is the function Cut, but searches only once for all lines that differ in nothing but their digits.
func (r *Reader) Cut(line string) (before, stamp, after string, found bool) {
	head := headOf(line)
	r.shape = append(r.shape[:0], head...)
	for i, b := range r.shape {
		if '0' <= b && b <= '9' {
			r.shape[i] = '0'
		}
	}
	if at, known := r.places[string(r.shape)]; known {
		return cutAt(line, at)
	}
	at := find(head)
	// A line of digits that are no time says nothing of the next of its shape.
	if at != nil {
		if r.places == nil || len(r.places) == maxShapes {
			r.places = map[string][]int{}
		}
		r.places[string(r.shape)] = at
	}
	return cutAt(line, at)
}

// cutAt cuts a line at the start and the end of its time, which are nil if it has none.
func cutAt(line string, at []int) (before, stamp, after string, found bool) {
	if at == nil {
		return "", "", line, false
	}
	start, end := at[0], at[1]
	if strings.Contains(line[start:end], ",") {
		if m := commaThenCell.FindStringSubmatchIndex(line[start:min(end+2, len(line))]); m != nil {
			end = min(end, start+m[2])
		}
	}
	return line[:start], line[start:end], line[end:], true
}

func find(head string) (at []int) {
	leading := leadingStamp.FindStringSubmatchIndex(head)
	isUnixTime := leading != nil && !strings.Contains(head[leading[2]:leading[3]], ":")
	if !isUnixTime {
		at = anyStamp.FindStringIndex(head)
	}
	if at == nil && leading != nil {
		return leading[2:4]
	}
	return at
}
