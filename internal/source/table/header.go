package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"unicode"
)

// maxTitleRows is how many rows may stand above a header.
const maxTitleRows = 50

// findHeader sets the headings and the separator, and leaves r at the line after the header.
func (r *Reader) findHeader(known, required []string) error {
	separators := []byte{',', ';', '\t'}
	var afterBest [][]byte // the lines that were read after the best header so far
	bestScore := -1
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
			if score := headerScore(cells, known); score > bestScore {
				r.Headings, r.separator = cells, separator
				bestScore, afterBest = score, nil
			}
		}
		if len(required) > 0 && len(r.Missing(required...)) == 0 {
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

// headerScore ranks a row by its known columns, and then by how many words it
// has. One known word among numbers is taken for data.
func headerScore(cells, known []string) int {
	var named, words, numbers int
	for _, cell := range cells {
		switch {
		case hasHeading(known, cell):
			named++
		case cell != "" && unicode.IsDigit(rune(cell[0])):
			numbers++
		case strings.ContainsFunc(cell, unicode.IsLetter):
			words++
		}
	}
	if named == 1 && numbers > 0 {
		return words
	}
	return named*maxColumns + words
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

// indexColumns finds each known column in the header.
func (r *Reader) indexColumns(known []string) error {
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

// repeatsHeader reports whether a row is the header again, as it is where two files were joined.
func (r *Reader) repeatsHeader(cells []string) bool {
	return slices.EqualFunc(cells, r.Headings, func(cell, heading string) bool { return strings.TrimPrefix(cell, "\uFEFF") == heading })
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
