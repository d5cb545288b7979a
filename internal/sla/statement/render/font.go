package render

import (
	"cmp"
	"fmt"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gobold"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/unicode/norm"

	"github.com/availd/availd/internal/sla/statement"
)

// A face is one weight of the Go font, which has the letters of Europe's languages in Latin, Greek and Cyrillic.
type face struct {
	family string
	ttf    []byte
	widths func() []float32 // in ems, by character; 0 for one that the face lacks
}

var (
	regular = newFace("regular", goregular.TTF)
	bold    = newFace("bold", gobold.TTF)
)

// planeSize bounds the characters that the PDF library can encode.
const planeSize = 1 << 16

func newFace(family string, ttf []byte) *face {
	return &face{family: family, ttf: ttf, widths: sync.OnceValue(func() []float32 { return readWidths(ttf) })}
}

func readWidths(ttf []byte) []float32 {
	parsed, err := sfnt.Parse(ttf)
	if err != nil {
		panic(err) // The font is part of the program.
	}
	var buffer sfnt.Buffer
	em := fixed.Int26_6(parsed.UnitsPerEm())
	widths := make([]float32, planeSize)
	for r := range rune(planeSize) {
		glyph, err := parsed.GlyphIndex(&buffer, r)
		if err != nil || glyph == 0 || !unicode.IsGraphic(r) {
			continue
		}
		advance, err := parsed.GlyphAdvance(&buffer, glyph, em, font.HintingNone)
		if err == nil {
			widths[r] = float32(advance) / float32(em)
		}
	}
	return widths
}

// escape returns a text in characters that f has. Any other becomes its number, such as \u6771, so that no two names look alike for want of a glyph.
func (f *face) escape(text string) string {
	widths := f.widths()
	lacks := func(r rune) bool { return r >= planeSize || widths[r] == 0 }
	text = statement.Printable(text)
	if !strings.ContainsFunc(text, lacks) {
		return text
	}
	var escaped strings.Builder
	for _, r := range norm.NFC.String(text) { // The font has accented letters, but no accents to combine.
		switch {
		case r >= planeSize:
			fmt.Fprintf(&escaped, `\U%08x`, r)
		case lacks(r):
			fmt.Fprintf(&escaped, `\u%04x`, r)
		default:
			escaped.WriteRune(r)
		}
	}
	return escaped.String()
}

// A style is a way to set text. Its lengths are in points.
type style struct {
	face    *face
	size    float64
	leading float64 // from one line to the next
	ink     colour
}

// width returns that of an escaped text.
func (s style) width(escaped string) float64 {
	widths := s.face.widths()
	var ems float64
	for _, r := range escaped {
		ems += float64(widths[r])
	}
	return ems * s.size
}

// wrap escapes a text, and breaks it into lines that fit a width.
func (s style) wrap(text string, width float64) (lines []string) {
	rest := s.face.escape(text)
	for rest != "" {
		end := s.lineEnd(rest, width)
		lines = append(lines, strings.TrimRight(rest[:end], " "))
		rest = strings.TrimLeft(rest[end:], " ")
	}
	return lines
}

// lineEnd returns where the first line of an escaped text ends: between words if it can, else after a mark
// such as the hyphen in a name, else anywhere. The line has at least one character.
func (s style) lineEnd(escaped string, width float64) int {
	widths := s.face.widths()
	var ems float64
	var atSpace, atMark int
	for i, r := range escaped {
		switch r {
		case ' ':
			atSpace = i
		case '\\':
			atMark = i
		}
		ems += float64(widths[r])
		if i > 0 && ems*s.size > width {
			return cmp.Or(atSpace, atMark, i)
		}
		if strings.ContainsRune("-_/", r) {
			atMark = i + utf8.RuneLen(r)
		}
	}
	return len(escaped)
}
