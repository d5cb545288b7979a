package simulate

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/wire/codec"
)

// A Sink takes records, which are valid only during the call.
type Sink interface {
	Add(context.Context, *record.Record) error
	Flush(context.Context) error
}

// Run gives the plan's records to out, in order. If live, it gives none before its second is over.
func (p Plan) Run(ctx context.Context, out Sink, live bool) error {
	lines := p.lines()
	faults := make([]fault, len(lines))
	for second := p.Start; p.End == 0 || second < p.End; second++ {
		if wait := time.Until(time.Unix(second+1, 0)); live && wait > 0 {
			if err := out.Flush(ctx); err != nil {
				return err
			}
			select {
			case <-ctx.Done():
				return ctx.Err()
			case <-time.After(wait):
			}
		}
		if (second-p.Start)%slotSeconds == 0 {
			for i := range lines {
				faults[i] = p.fault(&lines[i], p.slot(second))
			}
		}
		if err := p.second(ctx, second, lines, faults, out); err != nil {
			return err
		}
	}
	return out.Flush(ctx)
}

func (p Plan) second(ctx context.Context, second int64, lines []line, faults []fault, out Sink) error {
	var r record.Record
	for collector, source := range collectors {
		if spell, dead := p.deadSpell(collector, p.slot(second)); dead && spell.start <= second && second < spell.end {
			continue
		}
		for i := range lines {
			l := &lines[i]
			if l.collector != collector {
				continue
			}
			r = record.Record{Conn: l.name, Source: source, Second: second, Seconds: 1}
			now := faults[i].at(second)
			if !l.kind.say(&r, now, second == p.Start || now != faults[i].at(second-1)) {
				continue
			}
			if err := out.Add(ctx, &r); err != nil {
				return err
			}
		}
		r = record.Record{Source: source, Second: second, Seconds: 1, Event: record.EventHeartbeat}
		if err := out.Add(ctx, &r); err != nil {
			return err
		}
	}
	return nil
}

// Lines returns a sink that writes records to w as JSON, one a line.
func Lines(w io.Writer) Sink { return lineSink{bufio.NewWriterSize(w, 64<<10)} }

type lineSink struct{ w *bufio.Writer }

func (s lineSink) Add(_ context.Context, r *record.Record) error {
	_, err := s.w.Write(codec.AppendJSON(s.w.AvailableBuffer(), r))
	return err
}

func (s lineSink) Flush(context.Context) error { return s.w.Flush() }

// An Outage is a true one, with the fields of one in a report.
type Outage struct {
	Name        string    `json:"name"`
	Perspective string    `json:"perspective"`
	Start       time.Time `json:"start"`
	End         time.Time `json:"end"`
	Seconds     int64     `json:"seconds"`
}

// Truth is the network outages that a plan holds.
type Truth struct {
	Outages []Outage `json:"outages"`
}

// Truth works the outages out from the fault schedule. The plan must have an End.
func (p Plan) Truth() Truth {
	truth := Truth{[]Outage{}}
	for _, l := range p.lines() {
		var down []timeline.Range
		for slot := range p.slot(p.End) + 1 {
			start, end := l.kind.outage(p.fault(&l, slot))
			down = append(down, timeline.Range{From: start, To: end})
		}
		for _, r := range timeline.NewMask(down).Ranges(timeline.All) {
			truth.Outages = append(truth.Outages,
				Outage{string(l.name), "network", time.Unix(r.From, 0).UTC(), time.Unix(r.To, 0).UTC(), r.Seconds()})
		}
	}
	return truth
}

// JSON returns t as a file would hold it.
func (t Truth) JSON() ([]byte, error) {
	text, err := json.MarshalIndent(t, "", "  ")
	return append(text, '\n'), err
}
