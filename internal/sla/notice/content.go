// Package notice reads carriers' maintenance notices: iCalendar (RFC 5545) with
// the X-MAINTNOTE properties. It splits the lines itself, since real notices are
// broken in ways for which the iCalendar libraries refuse the whole file.
package notice

import (
	"cmp"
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

func (c *component) all(name string) (found []property) {
	for _, p := range c.properties {
		if p.name == name {
			found = append(found, p)
		}
	}
	return found
}

// first returns the zero property if c has none of that name.
func (c *component) first(name string) property { return append(c.all(name), property{})[0] }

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

// parse returns every component of text, in order.
func parse(text string, warn warner) (all []*component) {
	open := new(component)
	lines := strings.Split(lineEnds.Replace(text), "\n")
	for i := 0; i < len(lines); {
		number := i + 1
		var line strings.Builder
		line.WriteString(lines[i])
		for i++; i < len(lines) && lines[i] != "" && (lines[i][0] == ' ' || lines[i][0] == '\t'); i++ {
			line.WriteString(lines[i][1:])
		}

		content := string(charset.Line([]byte(line.String())))
		m := contentLine.FindStringSubmatch(content)
		if m == nil {
			if strings.TrimSpace(content) != "" {
				warn(number, "the line %.40q is broken, and is passed over", content)
			}
			continue
		}
		p := property{strings.ToUpper(m[1]), strings.TrimSpace(m[3]), map[string]string{}, number}
		for _, param := range parameter.FindAllStringSubmatch(m[2], -1) {
			p.params[strings.ToUpper(param[1])] = strings.Trim(param[2], `"`)
		}
		switch p.name {
		case "BEGIN":
			child := &component{name: strings.ToUpper(p.value), line: number, parent: open}
			open.children, all, open = append(open.children, child), append(all, child), child
		case "END":
			open.ended = true
			open = cmp.Or(open.parent, open)
		default:
			open.properties = append(open.properties, p)
		}
	}
	return all
}
