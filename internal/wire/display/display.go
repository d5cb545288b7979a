// Package display formats names and figures for people to read.
package display

import (
	"fmt"
	"math/bits"
	"strconv"
	"strings"
	"unicode"
)

// Name returns a user's name for something, quoted if it holds anything that
// could be taken for layout or that a terminal would act on.
func Name(name string) string {
	if name != strings.TrimSpace(name) || strings.HasPrefix(name, `"`) || name != Line(name) {
		return strconv.Quote(name)
	}
	return name
}

// Line returns text with every character that does not print escaped.
func Line(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) || r == unicode.ReplacementChar }) {
		return text
	}
	var line strings.Builder
	for _, r := range text {
		if unicode.IsPrint(r) {
			line.WriteRune(r)
		} else {
			line.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return line.String()
}

// Percent returns part/whole with the given decimals. It rounds down, so that
// only the whole is 100%.
func Percent(part, whole int64, decimals int) string {
	if whole == 0 {
		return "-"
	}
	unit := uint64(1)
	for range decimals {
		unit *= 10
	}
	// The product has 128 bits, so that neither overflow nor floating point can round it.
	hi, lo := bits.Mul64(uint64(part), 100*unit)
	n, _ := bits.Div64(hi, lo, uint64(whole))
	if part == whole || decimals == 0 {
		return fmt.Sprintf("%d%%", n/unit)
	}
	return fmt.Sprintf("%d.%0*d%%", n/unit, decimals, n%unit)
}

// Seconds returns an exact length of time, such as 45s, 1m17s or 3d02h00m05s.
func Seconds(n int64) string {
	d, h, m, s := n/86400, n/3600%24, n/60%60, n%60
	switch {
	case n < 0:
		return "-" + Seconds(-n)
	case d > 0:
		return fmt.Sprintf("%dd%02dh%02dm%02ds", d, h, m, s)
	case h > 0:
		return fmt.Sprintf("%dh%02dm%02ds", h, m, s)
	case m > 0:
		return fmt.Sprintf("%dm%02ds", m, s)
	default:
		return fmt.Sprintf("%ds", s)
	}
}

// Count returns n with a noun, which takes an s unless n is 1.
func Count[N int | int64 | uint64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// SomeOf lists the first few of some names, and counts the rest.
func SomeOf(names []string, shown int) string {
	var list []string
	for _, name := range names[:min(len(names), shown)] {
		list = append(list, Name(name))
	}
	if more := len(names) - shown; more > 0 {
		list = append(list, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(list, ", ")
}
