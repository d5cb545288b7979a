package outagelist

import (
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/compare"
	"github.com/availd/availd/internal/source"
)

const (
	// horizon is the start of the year 2300. No list may name so late a time, so an outage that lasts until then has no end.
	horizon = 10413792000
	// maxBadRows is how many a Result lists.
	maxBadRows = 100
)

// A BadRow is one that was left out.
type BadRow struct {
	source.Place
	Reason error
}

// A sink turns the changes of status that a list's reader gives back into outages.
type sink struct {
	result    *Result
	isList    func() bool
	hasBegun  bool
	histories map[string]*history
}

// A history is the outages of one connection so far. The last has compare.NoEnd while the connection is down.
type history struct {
	outages []timeline.Range
	isDown  bool
}

// begin ends the reading of a file that is no list at its first row.
func (s *sink) begin() error {
	if !s.hasBegun && !s.isList() {
		return ErrNotAList
	}
	s.hasBegun = true
	return nil
}

// Record implements source.Sink.
func (s *sink) Record(r *record.Record, _ source.Place) error {
	if err := s.begin(); err != nil {
		return err
	}
	s.result.mixture = r.Misspelt
	h := s.histories[string(r.Conn)]
	if h == nil {
		h = new(history)
		s.histories[string(r.Conn)] = h
	}
	isDown := r.Event == record.EventInactive
	switch {
	case isDown == h.isDown:
	case isDown:
		h.outages = append(h.outages, timeline.Range{From: r.Second, To: compare.NoEnd})
	default:
		h.outages[len(h.outages)-1].To = r.Second
	}
	h.isDown = isDown
	return nil
}

// Fault implements source.Sink.
func (s *sink) Fault(_ *record.Record, at source.Place, reason error) error {
	if err := s.begin(); err != nil {
		return err
	}
	s.result.List.BadRows++
	if len(s.result.BadRows) < maxBadRows {
		s.result.BadRows = append(s.result.BadRows, BadRow{at, reason})
	}
	return nil
}

func (s *sink) finish() {
	for name, h := range s.histories {
		s.result.List.Outages[name] = h.outages
	}
}
