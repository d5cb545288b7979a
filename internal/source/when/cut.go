package when

import (
	"maps"
	"regexp"
	"slices"
	"strings"
)

// searched is how many bytes at the start of a line may hold its time.
const searched = 160

var (
	// usualStamp is how most lines start. It spares them the search for any other form.
	usualStamp = regexp.MustCompile(`^\d{4}-\d\d-\d\d[ T]` + clockPattern)
	anyStamp   = longest(stampPattern())

	clockPattern = `\d\d?:\d\d(?::\d\d(?:[.,]\d{3,9}|[.,]\d\d?)?)?(?i:\pZ?[ap]\.?m\b\.?)?` + zonePattern
	zonePattern  = `(?:Z\b| ?(?:UTC|GMT)?[-+](?:0\d|1[0-4])(?::?[0-5]\d)?\b(?: (?:` + abbreviations + `)\b)?| ?(?:` + abbreviations + `)\b)?`
)

func stampPattern() string {
	month := `(?i:` + strings.Join(slices.Sorted(maps.Keys(monthByPrefix)), "|") + `)\.?`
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
var commaThenCell = regexp.MustCompile(`:\d\d(,\d$|,\d[,;]|,\d+\.\d)`)

// Cut finds the first time in a line of a log, and returns its text for Reader.Read with what stands on either side.
func Cut(line string) (before, stamp, after string, found bool) {
	head := line[:min(len(line), searched)]
	at := usualStamp.FindStringIndex(head)
	if at == nil {
		at = findUnusual(head)
	}
	if at == nil {
		return "", "", line, false
	}
	if m := commaThenCell.FindStringSubmatchIndex(line[at[0]:min(at[1]+2, len(line))]); m != nil {
		at[1] = min(at[1], at[0]+m[2])
	}
	return line[:at[0]], line[at[0]:at[1]], line[at[1]:], true
}

func findUnusual(head string) (at []int) {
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
