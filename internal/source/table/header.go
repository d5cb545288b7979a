package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/availd/availd/internal/source/when"
)

// maxTitleRows is how many rows may stand above a header.
const maxTitleRows = 50

// A Header says what a caller looks for in one.
type Header struct {
	Known    []string // are the columns to read
	Required []string // The first row that has all of these is the header.
	Hints    []string // are stems, which help to tell the header from a title if no row has all that is required
	Hurry    bool     // The rows come slowly, so a row with two hints is taken at once.
}

// findHeader sets the headings and the separator, and leaves r at the line after the header.
func (r *Reader) findHeader(wanted Header) error {
	separators := []byte(Separators)
	var afterBest [][]byte // the lines that were read after the best header so far
	bestScore := -1
	hasRows := false // A likely header has been followed by a row with a time, so only a whole header may take its place.
	for range maxTitleRows + 1 {
		line, err := r.lines.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		if bytes.IndexByte(line, 0) >= 0 {
			return errors.New("it is not text: save it as CSV, in UTF-8")
		}
		if separator, ok := declaredSeparator(line); ok && r.lines.Number() == 1 {
			separators = []byte{separator}
			continue
		}

		afterBest = append(afterBest, bytes.Clone(line))
		for _, separator := range separators {
			cells, err := split(nil, string(line), separator)
			if errors.Is(err, errManyColumns) {
				return err
			}
			score := headerScore(cells, wanted)
			isWhole := !slices.ContainsFunc(wanted.Required, func(name string) bool { return !hasHeading(cells, name) })
			mayReplace := isWhole || !hasRows
			if score > bestScore && mayReplace {
				r.Headings, r.separator = cells, separator
				bestScore, afterBest = score, nil
			}
		}
		_, _, _, timed := when.Cut(string(line))
		isLikely := len(wanted.Hints) > 0 && bestScore >= 2*hintScore
		if isLikely && timed {
			hasRows = true
		}
		isWhole := len(wanted.Required) > 0 && len(r.Missing(wanted.Required...)) == 0
		isGoodEnough := wanted.Hurry && isLikely
		if isWhole || isGoodEnough {
			break
		}
	}
	r.lines.Unread(afterBest)
	return nil
}

// declaredSeparator reads a line such as sep=; with which a file tells Excel its separator.
func declaredSeparator(line []byte) (separator byte, ok bool) {
	declared, ok := bytes.CutPrefix(bytes.Trim(line, `"`), []byte("sep="))
	if !ok || len(declared) == 0 {
		return 0, false
	}
	return declared[0], true
}

// The weights of a known column and of a hint in a header, where any other word has 1.
const hintScore, knownScore = maxColumns, maxColumns * maxColumns

// headerScore ranks a row by its known columns, then by its hints, and then by how many words
// it has. One known word among numbers is taken for data, and so is any hint.
func headerScore(cells []string, wanted Header) int {
	var named, hints, words, numbers int
	for _, cell := range cells {
		switch {
		case hasHeading(wanted.Known, cell):
			named++
		case cell != "" && unicode.IsDigit(rune(cell[0])):
			numbers++
		case slices.Contains(wanted.Hints, Stem(cell)):
			hints++
		case strings.ContainsFunc(cell, unicode.IsLetter):
			words++
		}
	}
	switch {
	case numbers > 0 && named <= 1:
		return words
	case named == 1: // It may be a title's, and so must not outweigh a row of hints.
		return (1+hints)*hintScore + words + 1
	default:
		return named*knownScore + hints*hintScore + words
	}
}

// annex matches what may follow the name of a column: its unit, or that its times are in UTC.
var annex = regexp.MustCompile(`(?i)(?:[ _-]+in)?[ _-]*[(\[]?(?:utc|gmt|local(?: time)?|[hms:]*:[ms]+|(?:\b|_)(?:[smh]|ms)|secs?|seconds|mins?|minutes|hrs?|hours|days)[)\]]?$`)

// Stem returns a heading in lower case, without its spaces, _ and -, and without its unit or its zone.
func Stem(heading string) string {
	heading = zoneAnnex.ReplaceAllString(heading, "")
	return cmp.Or(fold(annex.ReplaceAllString(heading, "")), fold(heading))
}

func hasHeading(headings []string, wanted string) bool {
	wanted = fold(wanted)
	return slices.ContainsFunc(headings, func(heading string) bool { return fold(heading) == wanted })
}

// fold returns a heading without what does not tell it from another: case, spaces, _ and -.
func fold(heading string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || r == '_' || r == '-' || r == '\uFEFF' {
			return -1
		}
		return unicode.ToLower(r)
	}, heading)
}

// Index finds some columns in the header, in place of those that were known before.
func (r *Reader) Index(known []string) error {
	r.columns = map[string]int{}
	for i, heading := range r.Headings {
		for _, name := range known {
			if fold(name) != fold(heading) {
				continue
			}
			if other, seen := r.columns[name]; seen && other != i {
				return fmt.Errorf("%s has the column %s twice: keep one", r.Name, name)
			}
			r.columns[name] = i
		}
	}
	return nil
}

// takeHeader reports whether a row is a header, as it is where two files were joined, or a script has begun to write
// one more column. Such a row has every column that is read, and says where those are from now on.
func (r *Reader) takeHeader(cells []string) bool {
	if r.numbered || !hasHeading(r.Headings, cells[0]) {
		return false
	}
	for name := range r.columns {
		if !hasHeading(cells, name) {
			return false
		}
	}
	r.Headings = slices.Clone(cells)
	return r.Index(slices.Collect(maps.Keys(r.columns))) == nil
}

// Has reports whether the header has a known column.
func (r *Reader) Has(column string) bool {
	_, ok := r.columns[column]
	return ok
}

// Missing returns the columns that the header lacks, among those given.
func (r *Reader) Missing(columns ...string) []string {
	return slices.DeleteFunc(slices.Clone(columns), func(name string) bool { return hasHeading(r.Headings, name) })
}

// Unknown lists the headings that were not asked for.
func (r *Reader) Unknown() (headings []string) {
	known := slices.Collect(maps.Values(r.columns))
	for i, heading := range r.Headings {
		if heading != "" && !slices.Contains(known, i) {
			headings = append(headings, heading)
		}
	}
	return headings
}

// Found describes the header, for an error.
func (r *Reader) Found() string {
	if !hasText(r.Headings) {
		return "it has no header"
	}
	return fmt.Sprintf("its columns are %.40q", r.Headings[:min(len(r.Headings), 40)])
}
