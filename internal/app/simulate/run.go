package simulate

import (
	"bufio"
	"context"
	"io"
	"time"

	"github.com/availd/availd/internal/model/record"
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
	faults := make([]fault, len(lines)) // that of each line in the present slot
	for second := p.Start; p.End == 0 || second < p.End; second++ {
		if live {
			if err := awaitEndOf(ctx, second, out); err != nil {
				return err
			}
		}
		if (second-p.Start)%slotSeconds == 0 {
			for i := range lines {
				faults[i] = p.fault(&lines[i], p.slot(second))
			}
		}
		if err := p.reportSecond(ctx, second, lines, faults, out); err != nil {
			return err
		}
		if err := p.reportProbes(ctx, second, out); err != nil {
			return err
		}
	}
	return out.Flush(ctx)
}

// awaitEndOf returns once a second is over. If it has to wait, it flushes out first.
func awaitEndOf(ctx context.Context, second int64, out Sink) error {
	wait := time.Until(time.Unix(second+1, 0))
	if wait <= 0 {
		return nil
	}
	if err := out.Flush(ctx); err != nil {
		return err
	}
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(wait):
		return nil
	}
}

// reportSecond gives out what each living collector says of one second: its records, and then its heartbeat.
func (p Plan) reportSecond(ctx context.Context, second int64, lines []line, faults []fault, out Sink) error {
	var r record.Record
	for collector, source := range collectors {
		spell, dies := p.deadSpell(collector, p.slot(second))
		if dies && spell.covers(second) {
			continue
		}
		for i := range lines {
			l := &lines[i]
			if l.collector != collector {
				continue
			}
			r = record.Record{Conn: l.name, Source: source, Second: second, Seconds: 1}
			now := faults[i].at(second)
			changed := second == p.Start || now != faults[i].at(second-1)
			reported := l.kind.report(&r, now, changed)
			if !reported {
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
