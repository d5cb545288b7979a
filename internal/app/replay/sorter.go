package replay

import (
	"cmp"
	"slices"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source/input"
	"github.com/availd/availd/internal/wire/codec"
)

// A sorter holds all the valid records of an input that is not in order of time. It keeps
// them as text, which takes a fraction of the room of a record.Record.
type sorter struct {
	rows     []storedRow      // are in the order of the input until they are sorted
	chunk    []byte           // is empty, and has the room for the next rows' text
	misspelt map[int64]string // has each record's Misspelt by its origin's row, since text does not keep that

	series map[seriesKey]*[]int // has the indices in rows of each series, until they are sorted
}

// A storedRow is one record in a sorter.
type storedRow struct {
	second  int64
	text    []byte
	origin  origin
	rank    uint8 // orders the rows of one second for a daemon
	isPoint bool  // text is a line of line protocol, for a daemon to read
	setBack bool  // its time was measured twice, by a clock that was set back
}

func newSorter() *sorter {
	return &sorter{series: map[seriesKey]*[]int{}, misspelt: map[int64]string{}}
}

// A seriesKey names records that one clock has written one after the other.
type seriesKey struct {
	file, conn, source string
	dir                record.Dir
	given              record.Set
}

// add is a taker for which no record is out of order.
func (s *sorter) add(r *record.Record, from origin) bool {
	const chunkSize, longestRecord = 1 << 20, 4 << 10
	key := seriesKey{from.File, string(r.Conn), string(r.Source), r.Dir, r.Counts.Given}
	if s.series[key] == nil {
		s.series[key] = new([]int)
	}
	*s.series[key] = append(*s.series[key], len(s.rows))
	if r.Misspelt != "" {
		s.misspelt[from.row] = r.Misspelt
	}

	if cap(s.chunk) < longestRecord {
		s.chunk = make([]byte, 0, chunkSize)
	}
	text := codec.AppendJSON(s.chunk, r)
	s.rows = append(s.rows, storedRow{second: r.Second, text: text, origin: from})
	s.chunk = text[len(text):]
	return true
}

// sort puts the rows in order of time, once their own order has told what it can of their clocks.
func (s *sorter) sort() {
	for _, series := range s.series {
		s.findSetBack(*series)
	}
	s.series = nil
	slices.SortFunc(s.rows, func(a, b storedRow) int { return cmp.Compare(a.second, b.second) })
}

// drain passes the records to take in order of time.
func (s *sorter) drain(take taker, progress *input.Progress) {
	defer progress.Clear()
	var in codec.Reader
	var r record.Record
	for i, row := range s.rows {
		s.decode(row, &in, &r)
		take(&r, row.origin)
		if i%4096 == 0 {
			progress.Show("judging", int64(i), int64(len(s.rows)))
		}
	}
}

// decode fills r from the row's text. It borrows the memory of in.
func (s *sorter) decode(row storedRow, in *codec.Reader, r *record.Record) {
	in.Reset(row.text, nil)
	if !in.Scan() || in.Decode(r) != nil {
		panic("replay: a record does not survive encoding: " + string(row.text))
	}
	r.SetBack = r.SetBack || row.setBack
	r.Misspelt = s.misspelt[row.origin.row]
}
