package replay

import (
	"cmp"
	"slices"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source/input"
	"github.com/availd/availd/internal/wire/codec"
)

// A pile holds records until all are known. It keeps them as text, which takes
// a fraction of the room of a record.Record.
type pile struct {
	items []item
	chunk []byte // that new text is added to

	clocks   clocks
	series   map[seriesKey]*[]int // the items of each, until they are sorted
	misspelt map[int64]string     // by row, since text does not keep that
	misdated []misdated
}

type item struct {
	second  int64
	text    []byte
	origin  origin
	setBack bool
}

// A seriesKey names records that one clock has written one after the other.
type seriesKey struct {
	file, conn, source string
	dir                record.Dir
	given              record.Set
}

func (p *pile) add(r *record.Record, from origin) bool {
	const chunkSize, longestRecord = 1 << 20, 4 << 10
	if p.series == nil {
		p.series, p.misspelt = map[seriesKey]*[]int{}, map[int64]string{}
	}
	key := seriesKey{from.File, string(r.Conn), string(r.Source), r.Dir, r.Counts.Given}
	if p.series[key] == nil {
		p.series[key] = new([]int)
	}
	*p.series[key] = append(*p.series[key], len(p.items))
	if r.Misspelt != "" {
		p.misspelt[from.row] = r.Misspelt
	}
	p.clocks.add(r.Second)

	if cap(p.chunk) < longestRecord {
		p.chunk = make([]byte, 0, chunkSize)
	}
	text := codec.AppendJSON(p.chunk, r)
	p.items, p.chunk = append(p.items, item{second: r.Second, text: text, origin: from}), text[len(text):]
	return true
}

// sort puts the items in order of time, once their own order has told what it can of their clocks.
func (p *pile) sort() {
	if p.clocks.mixed() {
		p.findMisdated()
	}
	for _, series := range p.series {
		p.findSetBack(*series)
	}
	p.series = nil
	p.items = slices.DeleteFunc(p.items, func(it item) bool { return p.clocks.isUnset(it.second) })
	slices.SortFunc(p.items, func(a, b item) int { return cmp.Compare(a.second, b.second) })
}

// drain passes the records to take in order of time.
func (p *pile) drain(take taker, progress *input.Progress) {
	defer progress.Clear()
	var in codec.Reader
	var r record.Record
	for i, it := range p.items {
		it.decode(&in, &r)
		r.SetBack, r.Misspelt = r.SetBack || it.setBack, p.misspelt[it.origin.row]
		take(&r, it.origin)
		if i%4096 == 0 {
			progress.Show("judging", int64(i), int64(len(p.items)))
		}
	}
}

func (it item) decode(in *codec.Reader, r *record.Record) {
	in.Reset(it.text, nil)
	if !in.Scan() || in.Decode(r) != nil {
		panic("replay: a record does not survive encoding: " + string(it.text))
	}
}
