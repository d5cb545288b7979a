package notice

import (
	"cmp"
	"iter"
	"regexp"
	"strings"

	"github.com/availd/availd/internal/wire/charset"
)

// A property is one content line.
type property struct {
	name, value string
	params      map[string]string
	line        int
}

// values returns the items of a property that holds a list.
func (p property) values() []string {
	return strings.FieldsFunc(p.value, func(r rune) bool { return r == ',' || r == ' ' })
}

// A component is what lies between a BEGIN and its END.
type component struct {
	name       string
	line       int
	ended      bool
	properties []property
	parent     *component
	children   []*component
}

// all returns the properties that have a name, in the order of the file.
func (c *component) all(name string) (found []property) {
	for _, p := range c.properties {
		if p.name == name {
			found = append(found, p)
		}
	}
	return found
}

// first returns the zero property if c has none of that name.
func (c *component) first(name string) property {
	for _, p := range c.properties {
		if p.name == name {
			return p
		}
	}
	return property{}
}

// word returns a property's value as a keyword.
func (c *component) word(name string) string { return strings.ToUpper(c.first(name).value) }

// parameterValue lets the colon of UTC+01:00 stand without quotes, as some senders write it in a TZID.
const parameterValue = `(?:"[^"]*"|(?:UTC|GMT)[+-]\d\d:\d\d|[^";:])*`

var (
	contentLine = regexp.MustCompile(`(?s)^([A-Za-z0-9-]+)((?:;[A-Za-z0-9-]+=` + parameterValue + `)*):(.*)$`)
	parameter   = regexp.MustCompile(`;([A-Za-z0-9-]+)=(` + parameterValue + `)`)
	unescape    = strings.NewReplacer(`\\`, `\`, `\;`, `;`, `\,`, `,`, `\n`, "\n", `\N`, "\n")
	lineEnds    = strings.NewReplacer("\r\n", "\n", "\r", "\n")
)

// A warner is told of what is passed over.
type warner func(line int, format string, args ...any)

// parse returns every component of text, in order. It splits the lines itself, since real
// notices are broken in ways for which the iCalendar libraries refuse the whole file.
func parse(text string, warn warner) (all []*component) {
	open := new(component)
	for number, line := range unfoldedLines(text) {
		p, ok := parseProperty(line, number)
		switch {
		case !ok:
			if strings.TrimSpace(line) != "" {
				warn(number, "the line %.40q is broken, and is passed over", line)
			}
		case p.name == "BEGIN":
			child := &component{name: strings.ToUpper(p.value), line: number, parent: open}
			open.children = append(open.children, child)
			all = append(all, child)
			open = child
		case p.name == "END":
			open.ended = true
			open = cmp.Or(open.parent, open)
		default:
			open.properties = append(open.properties, p)
		}
	}
	return all
}

// unfoldedLines yields the number and the text of each content line, joined with the lines that continue it (RFC 5545 §3.1).
func unfoldedLines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		lines := strings.Split(lineEnds.Replace(text), "\n")
		for i := 0; i < len(lines); {
			number := i + 1
			line := []byte(lines[i])
			i++
			for i < len(lines) && isContinuation(lines[i]) {
				line = append(line, lines[i][1:]...)
				i++
			}
			// A line is decoded only when it is whole, since a fold may fall within a character.
			if !yield(number, string(charset.Line(line))) {
				return
			}
		}
	}
}

func isContinuation(line string) bool {
	return strings.HasPrefix(line, " ") || strings.HasPrefix(line, "\t")
}

func parseProperty(line string, number int) (p property, ok bool) {
	m := contentLine.FindStringSubmatch(line)
	if m == nil {
		return property{}, false
	}
	name, params, value := m[1], m[2], m[3]
	p = property{name: strings.ToUpper(name), value: strings.TrimSpace(value), params: map[string]string{}, line: number}
	for _, param := range parameter.FindAllStringSubmatch(params, -1) {
		p.params[strings.ToUpper(param[1])] = strings.Trim(param[2], `"`)
	}
	return p, true
}
