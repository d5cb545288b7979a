package inventory

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

const nameColumn = "name"

// A Column is a key or a label.
type Column struct {
	Heading string // as the file writes it
	Name    string // is a valid name for a label
	IsKey   bool
	kind    Kind
}

// A header says what stands at each place in a row.
type header struct {
	headings   []string
	name       int          // the place of the name
	columns    []*Column    // nil for the name, and where there is no heading
	passedOver map[int]bool // the places without a heading at which a cell was filled
}

func (t *Table) readHeader(headings []string, keys map[string]Kind) *header {
	h := &header{headings: slices.Clone(headings), columns: make([]*Column, len(headings)), passedOver: map[int]bool{}}
	taken := map[string]string{}
	for i, heading := range headings {
		name := labelName(heading)
		switch {
		case heading == "":
		case name == "":
			t.failf(t.HeaderLine, "the heading %.40q cannot become the name of a label: give it some letters from a to z", heading)
		case taken[name] != "":
			t.failf(t.HeaderLine, "the headings %.40q and %.40q both stand for %s: rename one", taken[name], heading, name)
		case strings.ReplaceAll(name, "_", "") == nameColumn:
			h.name = i
		default:
			kind, isKey := keys[name]
			h.columns[i] = &Column{Heading: heading, Name: name, IsKey: isKey, kind: kind}
			t.Columns = append(t.Columns, h.columns[i])
		}
		taken[name] = heading
	}
	if len(t.Columns) >= maxColumns {
		t.failf(t.HeaderLine, "it has more than the limit of %d columns: delete those that availd need not know", maxColumns)
	}
	return h
}

// spellOut replaces what has no accent to drop.
var spellOut = strings.NewReplacer("ß", "ss", "æ", "ae", "œ", "oe", "ø", "o", "ł", "l", "đ", "d", "ı", "i", "#", " no ")

// labelName returns the words of a heading in lower case, without accents, and joined by _.
func labelName(heading string) string {
	plain := strings.Map(func(r rune) rune {
		switch {
		case unicode.Is(unicode.Mn, r):
			return -1
		case 'a' <= r && r <= 'z', '0' <= r && r <= '9':
			return r
		default:
			return ' '
		}
	}, norm.NFD.String(spellOut.Replace(strings.ToLower(heading))))
	name := strings.Join(strings.Fields(plain), "_")
	if name != "" && unicode.IsDigit(rune(name[0])) {
		return "column_" + name
	}
	return name
}
