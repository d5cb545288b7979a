package encode

import (
	"slices"

	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/sla/journal"
	"github.com/availd/availd/internal/sla/report"
)

// A column is a field in JSON, and a column in CSV.
type column[T any] struct {
	name  string
	value func(*T) value
}

// rowColumns come first in CSV.
var rowColumns = slices.Concat(commonColumns, ownColumns(isMidway), objectiveColumns)

var commonColumns = []column[report.Row]{
	{"kind", func(r *report.Row) value { return text(r.Kind) }},
	{"name", func(r *report.Row) value { return text(r.Name) }},
	{"method", func(r *report.Row) value { return optional(r.Judge.Method) }},
	{"profile", func(r *report.Row) value { return optional(r.Judge.Profile) }},
	{"perspective", func(r *report.Row) value { return text(r.Perspective.String()) }},
	{"from", func(r *report.Row) value { return instant(r.From) }},
	{"to", func(r *report.Row) value { return instant(r.To) }},
	{"available_seconds", func(r *report.Row) value { return count(r.Available) }},
	{"unavailable_seconds", func(r *report.Row) value { return count(r.Unavailable) }},
	{"idle_seconds", func(r *report.Row) value { return count(r.Idle) }},
	{"unobserved_seconds", func(r *report.Row) value { return count(r.Unobserved) }},
	{"excluded_seconds", func(r *report.Row) value { return count(r.Excluded) }},
	{"outages", func(r *report.Row) value { return count(r.Outages) }},
	{"availability_ratio", func(r *report.Row) value { return figure(r.AR()) }},
	{"observed_ratio", func(r *report.Row) value {
		inService := r.Observed() + r.Unobserved
		return figure(float64(r.Observed())/float64(inService), inService > 0)
	}},
	{"unavailability_ratio", func(r *report.Row) value { return figure(r.UR()) }},
	{"mtbo_seconds", func(r *report.Row) value { return figure(r.MTBO()) }},
	{"mttr_seconds", func(r *report.Row) value { return figure(r.MTTR()) }},
	{"outage_intensity", func(r *report.Row) value { return figure(r.OutageIntensity()) }},
}

var objectiveColumns = []column[report.Row]{
	{"objective_availability_ratio", ofObjective(func(r *report.Row) value { return figure(r.Objective.Ratio()) })},
	{"objective_mtbo_seconds", ofObjective(func(r *report.Row) value { return count(r.Objective.MTBO).onlyIf(r.Objective.MTBO > 0) })},
	{"objective_met", ofObjective(func(r *report.Row) value {
		met, ok := r.Objective.MetWith(r.Totals, r.Quality)
		return truth(met).onlyIf(ok)
	})},
	{"budget_left_seconds", ofObjective(func(r *report.Row) value {
		left, ok := r.Objective.Budget(r.Totals)
		return count(left).onlyIf(ok)
	})},
}

// laterRowColumns follow those of outages and warnings in CSV. Scripts read that by
// position, so no column may move: a new one belongs at the end of newCSVEncoder's header.
var laterRowColumns = slices.Concat(evidenceColumns, ownColumns(isLast))

var evidenceColumns = []column[report.Row]{
	{"verdict", func(r *report.Row) value { return optional(string(r.Verdict())) }},
	{"resolution_seconds", func(r *report.Row) value {
		if r.Resolution == 0 {
			return value{}
		}
		return count(r.Resolution)
	}},
}

// allRowColumns are the fields of a row in JSON.
var allRowColumns = slices.Concat(rowColumns, laterRowColumns, qualityColumns)

func isMidway(own *method.Figures) bool { return own.Midway }
func isLast(own *method.Figures) bool   { return !own.Midway }

// ownColumns returns the columns of the wanted methods' own figures.
// Each is absent from the rows that its method has not judged.
func ownColumns(wanted func(*method.Figures) bool) []column[report.Row] {
	var columns []column[report.Row]
	for _, own := range report.OwnFigures() {
		if !wanted(own) {
			continue
		}
		for _, c := range own.Columns {
			columns = append(columns, column[report.Row]{c.Name, func(r *report.Row) value {
				switch {
				case r.Own != own:
					return value{}
				case c.Truth != nil:
					holds, ok := c.Truth(r.Totals)
					return truth(holds).onlyIf(ok)
				default:
					return figure(c.Number(r.Totals))
				}
			}})
		}
	}
	return columns
}

// ofObjective makes a column absent from the rows that have no objective.
func ofObjective(f func(*report.Row) value) func(*report.Row) value {
	return func(r *report.Row) value {
		if r.Objective == nil {
			return value{}
		}
		return f(r)
	}
}

var outageColumns = []column[report.Outage]{
	{"kind", func(o *report.Outage) value { return text(o.Kind) }},
	{"name", func(o *report.Outage) value { return text(o.Name) }},
	{"perspective", func(o *report.Outage) value { return text(o.Perspective.String()) }},
	{"start", func(o *report.Outage) value { return instant(o.Start) }},
	{"end", func(o *report.Outage) value { return instant(o.End) }},
	{"seconds", func(o *report.Outage) value { return count(o.Seconds) }},
	{"cause", func(o *report.Outage) value { return text(string(o.Cause)) }},
}

// exclusionColumns returns the columns of an exclusion. hidden names that of the downtime which it hid.
func exclusionColumns(hidden string) []column[report.Exclusion] {
	return []column[report.Exclusion]{
		{"kind", func(x *report.Exclusion) value { return text(x.Kind) }},
		{"name", func(x *report.Exclusion) value { return text(x.Name) }},
		{"start", func(x *report.Exclusion) value { return instant(x.From) }},
		{"end", func(x *report.Exclusion) value { return instant(x.To) }},
		{"reason", func(x *report.Exclusion) value { return text(x.Reason) }},
		{"ticket", func(x *report.Exclusion) value { return text(x.Ticket) }},
		{hidden, func(x *report.Exclusion) value { return count(x.Unavailable) }},
		{"source", func(x *report.Exclusion) value { return text(x.Source.String()) }},
		{"id", func(x *report.Exclusion) value { return optional(x.Entry) }},
		{"author", func(x *report.Exclusion) value { return optional(x.Author) }},
	}
}

// noteColumns are the fields of a note in JSON.
var noteColumns = []column[journal.Entry]{
	{"id", func(e *journal.Entry) value { return text(e.ID) }},
	{"reason", func(e *journal.Entry) value { return text(e.Reason) }},
	{"ticket", func(e *journal.Entry) value { return text(e.Ticket) }},
	{"author", func(e *journal.Entry) value { return text(e.Author) }},
}

var spanColumns = []column[report.Span]{
	{"kind", func(s *report.Span) value { return text(s.Kind) }},
	{"name", func(s *report.Span) value { return text(s.Name) }},
	{"perspective", func(s *report.Span) value { return text(s.Perspective.String()) }},
	{"start", func(s *report.Span) value { return instant(s.Start) }},
	{"end", func(s *report.Span) value { return instant(s.End) }},
	{"seconds", func(s *report.Span) value { return count(s.Seconds()) }},
	{"state", func(s *report.Span) value { return text(s.State.String()) }},
	{"excluded", func(s *report.Span) value { return truth(s.Excluded) }},
	{"cause", func(s *report.Span) value { return optional(string(s.Cause)) }},
	{"denied_share", func(s *report.Span) value {
		if s.Denied == 0 {
			return value{}
		}
		return figure(s.Denied, true)
	}},
	{"method", func(s *report.Span) value { return optional(s.Judge.Method) }},
	{"profile", func(s *report.Span) value { return optional(s.Judge.Profile) }},
	{"settings", func(s *report.Span) value { return optional(s.Judge.Settings) }},
}

// laterSpanColumns follow those of warnings in CSV.
var laterSpanColumns = []column[report.Span]{
	{"origin", func(s *report.Span) value { return optional(s.Origin) }},
}

var allSpanColumns = slices.Concat(spanColumns, laterSpanColumns)

var warningColumns = []column[report.Warning]{
	{"name", func(w *report.Warning) value { return text(w.Name) }},
	{"text", func(w *report.Warning) value { return text(w.Text) }},
	{"code", func(w *report.Warning) value { return optional(string(w.Code)) }},
	{"from", func(w *report.Warning) value { return ifTimed(w, instant(w.From)) }},
	{"to", func(w *report.Warning) value { return ifTimed(w, instant(w.To)) }},
}

// ifTimed leaves v out unless w is about some time. One that says why a report is incomplete is not.
func ifTimed(w *report.Warning, v value) value {
	if w.To == 0 {
		return value{}
	}
	return v
}
