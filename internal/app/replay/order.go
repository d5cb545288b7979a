package replay

import (
	"cmp"
	"context"
	"slices"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/wire/codec"
)

// InOrder runs src to its end, and then gives sink its records in order of time, as a daemon needs them. Faults are given at once.
// As in a replay, time that a clock went over twice is marked, since nothing shows that once it has been sorted.
func InOrder(ctx context.Context, src source.Source, sink source.Sink) error {
	held := &holder{Sink: sink, sorter: newSorter()}
	var taker source.Sink = held
	pointSink, takesPoints := sink.(source.PointSink)
	if takesPoints {
		taker = pointHolder{held}
	}
	if err := src.Run(ctx, taker); err != nil {
		return err
	}
	held.sorter.sort()
	rows := held.sorter.rows
	slices.SortFunc(rows, func(a, b storedRow) int {
		return cmp.Or(cmp.Compare(a.second, b.second), cmp.Compare(a.rank, b.rank), cmp.Compare(a.origin.row, b.origin.row))
	})

	var in codec.Reader
	var r record.Record
	var point codec.Point
	for _, row := range rows {
		var err error
		if row.isPoint {
			err = cmp.Or(point.Parse(row.text), pointSink.Point(row.text, &point, row.origin.Place))
		} else {
			held.sorter.decode(row, &in, &r)
			err = source.Give(ctx, sink, &r, row.origin.Place, nil)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// A holder is a sink that keeps the records in a sorter, and passes the faults on.
type holder struct {
	source.Sink
	sorter *sorter
	rows   int64
	times  timeSpan
	last   int64 // the second at which the last row is sorted
}

func (h *holder) Record(r *record.Record, at source.Place) error {
	h.rows++
	h.sorter.add(r, origin{Place: at, row: h.rows})

	// A heartbeat speaks of all the seconds that it covers, and a retire of all that came before it.
	row := &h.sorter.rows[len(h.sorter.rows)-1]
	switch r.Event {
	case record.EventHeartbeat:
		row.second, row.rank = r.End()-1, 1
	case record.EventRetire:
		row.rank = 2
	default:
	}
	// The place of a record with an unset clock is all that tells when it was written, so it stays there.
	h.times.add(r.Second)
	if h.times.isUnset(r.Second) {
		row.second, row.origin.refused = h.last, true
	}
	h.last = row.second
	return nil
}

// A pointHolder keeps lines of line protocol as they were written. One without a time stays where it is.
type pointHolder struct{ *holder }

func (h pointHolder) Point(line []byte, point *codec.Point, at source.Place) error {
	h.rows++
	second, _, _ := codec.ParseTime(point.Time) // The daemon will refuse a bad time.
	h.last = cmp.Or(second, h.last)
	h.sorter.rows = append(h.sorter.rows, storedRow{second: h.last, text: slices.Clone(line), origin: origin{Place: at, row: h.rows}, isPoint: true})
	return nil
}
