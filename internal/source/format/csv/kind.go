package csv

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/table"
)

// This file tells a list of outages from a table of statuses. Both may have a time, a length and a
// column called status, so where the headings leave it open, the words in that column decide.

// ticketStates say how far the work on an outage has come, and nothing of the line at the row's time.
var ticketStates = []string{
	"resolved", "closed", "cleared", "fixed", "solved", "completed", "done", "restored", "recovered",
	"open", "active", "ongoing", "new", "problem", "in progress", "investigating",
}

// isTicketState reports whether a status is a ticket's. Under the headings of a list, one word of it is enough, as in "Resolved by carrier".
// Elsewhere "active" is none, since it is also a record's own word for up.
func isTicketState(text string, hasListHeadings bool) bool {
	isState := func(word string) bool { return slices.Contains(ticketStates, word) }
	if hasListHeadings {
		return isState(text) || slices.ContainsFunc(format.Tokens(text), isState)
	}
	return isState(text) && text != "active"
}

// A census counts the rows by what their column of statuses says.
type census struct {
	ups, tickets int
	downs        int
	endedDowns   int // are the downs that have an end or a length
}

// isWhatTheTableHolds reports whether the table is a list of outages. It may take the rows' time for the start.
func (l *outageList) isWhatTheTableHolds(rows *table.Reader) (bool, error) {
	_, hasMappedTime := l.Input.Fields["ts"]
	hasMappedStatus := l.Columns[format.Status] != "" || l.Input.StatusFrom != ""
	if hasMappedTime || hasMappedStatus || hasMeasurement(&l.Input, rows) {
		return false, nil
	}
	// A heading "Down time" is a start only beside an end.
	hasDuration := l.duration != "" && !slices.Contains(l.start, l.duration)
	hasLength := len(l.end) > 0 || hasDuration
	hasItsHeadings := len(l.start) > 0 && hasLength

	status := format.Named(rows.Headings, format.StatusNames...)
	isOfAnOutage := slices.Contains(l.start, status) || slices.Contains(l.end, status)
	if status == "" || isOfAnOutage || l.Live {
		return hasItsHeadings, nil
	}
	seen, err := l.takeCensus(rows, status, hasItsHeadings)
	switch {
	case err != nil:
		return false, err
	case hasItsHeadings && seen.ups == 0, hasItsHeadings && seen.tickets > 0:
		return true, nil
	case hasItsHeadings && seen.endedDowns == 0:
		return false, fmt.Errorf("%s may be a list of outages or of checks, since its column %.40q says up: add %s for outages, or %s for checks",
			l.Name, status, mapFlag(format.Start, strings.Join(l.start, "+")), mapFlag(format.Status, status))
	}
	onlyTickets := seen.tickets > 0 && seen.ups+seen.downs == 0
	onlyOutages := seen.endedDowns > 0 && seen.ups+seen.tickets == 0
	if !onlyTickets && !onlyOutages {
		return false, nil
	}
	if onlyOutages {
		l.Remarks.Notef("every row says down, so each is taken for an outage and all other time is available: if they are checks, add %s", mapFlag(format.Status, status))
	}
	if len(l.start) == 0 {
		l.start = format.TimeHeadings(rows.Headings)
	}
	return len(l.start) > 0, nil
}

// takeCensus looks ahead at a column of statuses, until it is plain that the table holds checks or changes.
func (l *outageList) takeCensus(rows *table.Reader, status string, hasItsHeadings bool) (seen census, err error) {
	words, length := l.Words.Under(status), l.duration
	if len(l.end) > 0 {
		length = l.end[0]
	}
	statusAt, lengthAt := slices.Index(rows.Headings, status), slices.Index(rows.Headings, length)
	err = rows.LookAhead(func(row *table.Row) bool {
		text := strings.ToLower(row.Cell(statusAt))
		event, _ := words.Status(text)
		switch {
		case isTicketState(text, hasItsHeadings):
			seen.tickets++
		case event == record.EventActive:
			seen.ups++
		case event == record.EventInactive:
			seen.downs++
			if !slices.Contains(stillDown, strings.ToLower(row.Cell(lengthAt))) {
				seen.endedDowns++
			}
		}
		return seen.ups > 0 && (!hasItsHeadings || seen.endedDowns > 0)
	})
	return seen, err
}

// guessEventColumn takes a column called event for one of statuses, if its first row has a word such as Up that is no event of a record.
func (f *file) guessEventColumn(rows *table.Reader) error {
	heading := format.Named(rows.Headings, "event")
	isNamed := heading != "" && strings.EqualFold(f.Columns[format.Status], heading)
	isOpen := heading != "" && f.Columns[format.Status] == "" && f.Input.NameOf("event") == "event" && f.Input.StatusFrom == ""
	var first string
	if isOpen && !f.Live {
		err := rows.LookAhead(func(row *table.Row) bool {
			first = strings.ToLower(row.Cell(slices.Index(rows.Headings, heading)))
			return true
		})
		if err != nil {
			return err
		}
	}
	_, isEvent := record.EventNamed([]byte(first))
	status, _ := f.Words.Status(first)
	saysUpOrDown := status == record.EventActive || status == record.EventInactive
	isGuessed := saysUpOrDown && !isEvent
	if isNamed || isGuessed {
		columns := map[string]string{}
		maps.Copy(columns, f.Columns)
		columns[format.Status] = "event" // Spelt so, it is no longer read as the field of that name.
		f.Columns = columns
	}
	return nil
}
