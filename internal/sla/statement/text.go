package statement

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"
)

// WriteText writes s for people.
func (s *Statement) WriteText(w io.Writer) error {
	out := bufio.NewWriterSize(w, 64<<10)
	isFirst := true
	for section := range s.Sections() {
		if !isFirst {
			fmt.Fprintln(out)
		}
		isFirst = false
		writeSection(out, &section)
	}
	return out.Flush()
}

func writeSection(out *bufio.Writer, section *Section) {
	title, indent := Printable(section.Title), ""
	switch section.Level {
	case 1, 2:
		rule := map[int]string{1: "=", 2: "-"}[section.Level]
		fmt.Fprintf(out, "%s\n%s\n", title, strings.Repeat(rule, utf8.RuneCountInString(title)))
	default:
		fmt.Fprintf(out, "%s:\n", title)
		indent = "  "
	}
	for _, alert := range section.Alerts {
		fmt.Fprintf(out, "%sNOTE: %s\n", indent, Printable(alert))
	}
	var facts [][]string
	for _, fact := range section.Facts {
		facts = append(facts, []string{fact.Name + ":", fact.Value})
	}
	writeColumns(out, indent, facts, nil)
	if facts != nil && (section.Text != nil || section.Table != nil) {
		fmt.Fprintln(out)
	}
	for _, paragraph := range section.Text {
		fmt.Fprintf(out, "%s%s\n", indent, Printable(paragraph))
	}
	if t := section.Table; t != nil {
		headings, right := make([]string, len(t.Headings)), make([]bool, len(t.Headings))
		for i, heading := range t.Headings {
			headings[i], right[i] = strings.CutPrefix(heading, ">")
		}
		writeColumns(out, indent, append([][]string{headings}, t.Rows...), right)
	}
}

// writeColumns lines cells up by their numbers of characters. Their widths on a screen would change with the version of Unicode.
func writeColumns(out *bufio.Writer, indent string, rows [][]string, right []bool) {
	const widest = 60 // A longer cell pushes its own row out, and no other.
	var widths [8]int
	for _, row := range rows {
		for i := range row {
			row[i] = Printable(row[i])
			widths[i] = max(widths[i], min(utf8.RuneCountInString(row[i]), widest))
		}
	}
	var line []byte
	for _, row := range rows {
		line = append(line[:0], indent...)
		for i, cell := range row {
			padding := strings.Repeat(" ", max(widths[i]-utf8.RuneCountInString(cell), 0))
			if right != nil && right[i] {
				line = append(append(line, padding...), cell...)
			} else {
				line = append(append(line, cell...), padding...)
			}
			line = append(line, "  "...)
		}
		_, _ = out.Write(append(bytes.TrimRight(line, " "), '\n')) // A failure stays in out.
	}
}

// Printable escapes the characters that would start a line, act on a terminal or reverse the text around them. The list is fixed.
func Printable(text string) string {
	isUnsafe := func(r rune) bool {
		isControl := r < ' ' || (0x7f <= r && r <= 0x9f)
		isLayout := (0x2028 <= r && r <= 0x202e) || (0x2066 <= r && r <= 0x2069)
		return isControl || isLayout || r == utf8.RuneError
	}
	if !strings.ContainsFunc(text, isUnsafe) {
		return text
	}
	var safe strings.Builder
	for _, r := range text {
		if isUnsafe(r) {
			fmt.Fprintf(&safe, `\u%04x`, r)
		} else {
			safe.WriteRune(r)
		}
	}
	return safe.String()
}
