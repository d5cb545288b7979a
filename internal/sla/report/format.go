package report

import (
	"bufio"
	"slices"
)

// A Format is a way to write a report.
type Format struct {
	ContentType string
	totals      bool // a row for the whole range leads those of the periods
	encoder     func(*bufio.Writer, *Report) encoder
}

var formats = map[string]*Format{
	"text": {"text/plain; charset=utf-8", false, newTextEncoder},
	"json": {"application/json", false, newJSONEncoder},
	"csv":  {"text/csv; charset=utf-8", false, newCSVEncoder},
	"html": wholeStatement,
}

// An encoder is given rows and then outages, or else spans; and then warnings.
// It keeps none of them. A failure to write stays in its bufio.Writer.
type encoder interface {
	row(*row)
	outage(*outage)
	span(*span)
	warning(*warning)
	close()
}

// A layout says which of the optional columns a table for people needs.
type layout struct{ ByPeriod, Excludes, Exchanges, Demands, Samples bool }

func (r *Report) layout() layout {
	return layout{
		ByPeriod: len(r.periods) > 1, Excludes: r.terms.Excludes(), Demands: r.terms.Demands(),
		Exchanges: slices.ContainsFunc(r.conns, func(c *Connection) bool { return slices.ContainsFunc(c.Eras(r.span), isExchange) }),
		Samples:   slices.ContainsFunc(r.conns, func(c *Connection) bool { return c.Rule.Profile.Samples || c.Resolution(r.span) != 0 }),
	}
}
