package render

import (
	"encoding/csv"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/availd/availd/internal/sla/encode"
	"github.com/availd/availd/internal/sla/statement"
)

// csvColumns is the header. Each figure belongs to lines of one kind, so that a sum down its column counts nothing twice.
var csvColumns = []string{
	"kind", "period", "name", "type", "contract", "provider", "customer", "labels", "from", "to",
	"credit", "currency", "claim_by", "charge", "capped", "downtime_seconds", "outages", "availability_ratio",
	"measured_availability_ratio", "observed_ratio", "unobserved_seconds", "excluded_seconds",
	"outage_seconds", "seconds_in_period", "counts", "hidden_seconds", "ticket", "reason", "author", "source", "code", "step", "text",
	"cycle_from", "cycle_to", "method", "as_of", "as_measured", "revision",
}

// A csvLine has its cells by the names of their columns.
type csvLine map[string]string

func writeCSV(s *statement.Statement, w io.Writer) error {
	out := csv.NewWriter(w)
	_ = out.Write(csvColumns) // A failure stays in out.
	cells := make([]string, len(csvColumns))
	write := func(line csvLine) {
		line["period"] = s.Period
		for i, column := range csvColumns {
			cells[i] = encode.EscapeFormula(line[column]) // No figure is negative, so this changes only texts.
		}
		_ = out.Write(cells)
	}

	for _, fault := range s.Faults {
		write(csvLine{"kind": "incomplete", "text": fault})
	}
	for _, settlement := range s.Settlements {
		l := settlement.Listing()
		lines := slices.Concat([]csvLine{settlementLine(&s.Head, settlement, l)}, outageLines(settlement, l), remarkLines(l), stepLines(settlement))
		for _, line := range lines {
			line["name"], line["type"], line["contract"] = l.Name, l.Kind, l.Contract
			write(line)
		}
		if err := out.Error(); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

func settlementLine(head *statement.Head, s *statement.Settlement, l *statement.Listing) csvLine {
	line := csvLine{
		"kind": "settlement", "provider": l.Provider, "customer": l.Customer, "labels": s.LabelText(), "method": l.Method,
		"from": instant(l.SettledFrom), "to": instant(l.SettledTo), "cycle_from": instant(l.From), "cycle_to": instant(l.To),
		"credit": l.Credit, "currency": l.Currency, "claim_by": s.ClaimBy(), "capped": strconv.FormatBool(l.Capped),
		"downtime_seconds": count(l.Downtime), "outages": count(l.Outages), "availability_ratio": ratio(&l.Availability),
		"measured_availability_ratio": ratio(l.Measured), "observed_ratio": ratio(l.Observed),
		"unobserved_seconds": count(l.Unobserved), "excluded_seconds": count(l.Excluded), "as_measured": strconv.FormatBool(head.AsMeasured),
	}
	if l.Charge != nil {
		line["charge"] = *l.Charge
	}
	if head.AsOf != 0 {
		line["as_of"] = instant(time.Unix(head.AsOf, 0))
	}
	if head.Closing != nil {
		line["revision"] = strconv.Itoa(head.Closing.Revision)
	}
	return line
}

func outageLines(s *statement.Settlement, l *statement.Listing) (lines []csvLine) {
	for i, o := range l.OutageList {
		var tickets, reasons, authors []string
		for _, note := range o.Notes {
			tickets = append(tickets, note.Ticket)
			reasons = append(reasons, note.Reason)
			authors = append(authors, note.Author)
		}
		lines = append(lines, csvLine{
			"kind": "outage", "from": instant(o.Start), "to": instant(o.End),
			"outage_seconds": count(o.Seconds), "seconds_in_period": count(o.Within), "counts": strconv.FormatBool(o.Counts),
			"ticket": joinDistinct(tickets), "reason": joinDistinct(reasons), "author": joinDistinct(authors),
			"text": "Counts: " + s.Fate(&s.Outages[i]),
		})
	}
	return lines
}

func remarkLines(l *statement.Listing) (lines []csvLine) {
	for _, e := range l.Exclusions {
		lines = append(lines, csvLine{
			"kind": "exclusion", "from": instant(e.Start), "to": instant(e.End), "hidden_seconds": count(*e.Hidden),
			"ticket": e.Ticket, "reason": e.Reason, "author": e.Author, "source": e.Source,
		})
	}
	for _, w := range l.Warnings {
		lines = append(lines, csvLine{"kind": "warning", "from": instant(w.Start), "to": instant(w.End), "code": w.Code, "text": w.Text})
	}
	return lines
}

func stepLines(s *statement.Settlement) (lines []csvLine) {
	for i, step := range s.Steps() {
		lines = append(lines, csvLine{"kind": "step", "step": strconv.Itoa(i + 1), "text": step})
	}
	return lines
}

// joinDistinct puts texts into one cell, without those that are empty or have come before.
func joinDistinct(texts []string) string {
	var distinct []string
	for _, text := range texts {
		if text != "" && !slices.Contains(distinct, text) {
			distinct = append(distinct, text)
		}
	}
	return strings.Join(distinct, "; ")
}

func instant(t time.Time) string { return t.UTC().Format(time.RFC3339) }

func count(n int64) string { return strconv.FormatInt(n, 10) }

func ratio(r *float64) string {
	if r == nil {
		return ""
	}
	return strconv.FormatFloat(*r, 'f', -1, 64)
}
