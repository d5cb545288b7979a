package encode

import (
	"maps"
	"slices"
	"strings"

	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/journal"
)

// notesText puts the notes on an outage into one cell, such as "fibre cut (INC-42, by alice); spliced (by bob)".
func notesText(notes []*journal.Entry) string {
	var text strings.Builder
	for i, note := range notes {
		if i > 0 {
			text.WriteString("; ")
		}
		text.WriteString(note.Reason + " (")
		if note.Ticket != "" {
			text.WriteString(note.Ticket + ", ")
		}
		text.WriteString("by " + note.Author + ")")
	}
	return text.String()
}

// sourceText says what excludes some time, such as "maintenance" or "journal j4k2m9x7qa by alice".
func sourceText(g contract.Grounds) string {
	if g.Entry == "" {
		return g.Source.String()
	}
	return g.Source.String() + " " + g.Entry + " by " + g.Author
}

// labelsText says which labels a query selects, such as "carrier=north or south, site=paris".
func labelsText(labels history.Labels) string {
	var pairs []string
	for _, key := range slices.Sorted(maps.Keys(labels)) {
		pairs = append(pairs, key+"="+strings.Join(labels[key], " or "))
	}
	return strings.Join(pairs, ", ")
}
