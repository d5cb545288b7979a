package engine

import (
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

const (
	pageConnections = 1 << 12
	// chunkBytes is how much finished history a timeline gathers before it moves
	// to the ledger. It bounds memory, and a storm writes no row for each connection.
	chunkBytes = 256
)

// A Chunk is finished history of a connection: spans of one perspective, or else bins.
type Chunk struct {
	Conn        string
	Perspective timeline.Perspective
	timeline.Chunk
	Bins *Bins
}

// Bins are the finished bins of one direction.
type Bins struct {
	Dir record.Dir
	quality.Finished
}

// Pages returns the number of pages in a checkpoint: a head, the connections, and the lists that point to them.
// Together with the chunks, they hold all of the engine's state but its policy, undecided seconds included.
func (e *Engine) Pages() int { return 2 + (e.Len()+pageConnections-1)/pageConnections }

// AppendPage appends a page to buf, and returns the finished history that the page leaves out, for the ledger.
// It changes nothing, so several pages can be made at once. Once all are safely stored, and before the
// next checkpoint, the caller must call Stored.
func (e *Engine) AppendPage(buf []byte, page int) (_ []byte, chunks []Chunk) {
	c := pack.Saver(buf)
	switch page {
	case 0:
		e.packHead(c)
	case e.Pages() - 1:
		e.packLists(c)
	default:
		from, to := (page-1)*pageConnections, min(page*pageConnections, e.Len())
		pack.Len(c, to-from)
		for conn := range e.conns.between(from, to) {
			chunks = e.saveConnection(c, conn, chunks)
		}
	}
	return c.Saved(), chunks
}

func (e *Engine) saveConnection(c *pack.Codec, conn *connection, chunks []Chunk) []Chunk {
	pack.Text(c, &conn.name)
	e.packConnection(c, conn)
	for p, t := range conn.timelines {
		if chunk := t.Finished(); len(chunk.Data) >= chunkBytes {
			chunks = append(chunks, Chunk{Conn: conn.name, Perspective: timeline.Perspective(p), Chunk: chunk})
			t.Forget(chunk) // t is a copy: the engine forgets the chunk only in Stored
		}
		t.Pack(c)
	}
	return conn.saveQuality(c, chunks)
}

// Stored lets e forget the chunks of its last checkpoint.
func (e *Engine) Stored(chunks []Chunk) {
	for _, chunk := range chunks {
		c := e.conns.find([]byte(chunk.Conn))
		if chunk.Bins != nil {
			c.recorders[chunk.Bins.Dir].Forget(chunk.Bins.Finished)
		} else {
			c.timelines[chunk.Perspective].Forget(chunk.Chunk)
		}
	}
}

// Load returns the engine that saved pages, in a version of package pack, while policy was in force.
func Load(policy *profile.Policy, version int, pages [][]byte) (*Engine, error) {
	if len(pages) < 2 {
		return nil, errors.New("saved state lacks pages")
	}
	e := New(policy)
	for i, page := range pages {
		c := pack.Loader(page).At(version)
		switch i {
		case 0:
			e.packHead(c)
		case len(pages) - 1:
			e.packLists(c)
		default:
			for range pack.Len(c, 0) {
				e.loadConnection(c)
			}
		}
		if err := c.Err(); err != nil {
			return nil, err
		}
	}
	e.effects = Effects{} // the warnings of an earlier version have been told before
	return e, nil
}

func (e *Engine) loadConnection(c *pack.Codec) {
	var name []byte
	pack.Text(c, &name)
	conn := e.conns.add(name)
	e.packConnection(c, conn)
	for p := range conn.timelines {
		conn.timelines[p].Pack(c)
	}
	conn.loadQuality(c)
	if conn.live {
		e.live++
	}
}

func (e *Engine) packHead(c *pack.Codec) {
	pack.Ints(c, &e.lastTick, &e.covered.From, &e.covered.To)
	pack.Ints(c, &e.now)
	pack.Ints(c, &e.bridged)
	packJudges(c, &e.judges)
	if c.Since(2) {
		pack.Ints(c, &e.clock)
	} else {
		e.clock = e.lastTick / int64(time.Second)
	}
	if c.Since(3) {
		pack.Ints(c, &e.droppedDelays)
	}
}

func packJudges(c *pack.Codec, judges *[]Judge) {
	pack.Slice(c, judges, func(j *Judge) {
		pack.Text(c, &j.Profile)
		pack.Text(c, &j.Method)
		pack.Text(c, &j.Settings)
		pack.Bools(c, &j.Partial)
	})
}

func (e *Engine) packConnection(c *pack.Codec, conn *connection) {
	e.packPast(c, conn)
	if c.Loading() {
		var unknownMethod error
		conn.rule, unknownMethod = e.ruleFor(conn.name, conn.advised())
		if unknownMethod != nil {
			c.Fail()
		}
		if conn.live {
			e.equip(conn, 0)
		}
	}
	for d := range conn.directions {
		e.packDirection(c, d)
	}
	if conn.twin != nil {
		for p := range conn.twin.joins {
			conn.twin.joins[p].Pack(c)
		}
	}
}

// packPast saves or loads conn's past. The layout has the connection's own flags and floor among those fields.
func (e *Engine) packPast(c *pack.Codec, conn *connection) {
	p := conn.past
	if p == nil {
		p = &past{}
	}
	hadLong := p.long.To != 0
	pack.Bools(c, &conn.live, &conn.known, &conn.unavailable, &conn.entered, &hadLong)
	if hadLong {
		pack.Ints(c, &p.long.From, &p.long.To)
		pack.Ints(c, &p.longUntil)
	}
	pack.Ints(c, &conn.floor, &p.began, &p.recovered)
	pack.Ints(c, &conn.troubledUntil)
	pack.Text(c, &p.cause)
	packDoubts(c, &p.doubts)
	packEras(c, &p.eras, len(e.judges))
	if c.Since(2) {
		packResolutions(c, &p.resolutions)
		pack.Text(c, &p.judgeAs)
	}
	if c.Loading() && !p.isEmpty() {
		conn.past = new(*p)
	}
}

func (p *past) isEmpty() bool {
	return p.episode == episode{} && len(p.doubts)+len(p.eras)+len(p.resolutions) == 0 && p.judgeAs == ""
}

func packEras(c *pack.Codec, eras *[]era, judges int) {
	pack.Slice(c, eras, func(era *era) {
		pack.Ints(c, &era.until)
		pack.Ints(c, &era.judge)
		if era.judge < 0 || era.judge >= judges {
			c.Fail()
		}
	})
}

func (e *Engine) packDirection(c *pack.Codec, d *direction) {
	pack.Ints(c, &d.closed, &d.judged, &d.decided[timeline.Network], &d.decided[timeline.Service],
		&d.first, &d.observed, &d.recorded, &d.polled, &d.seen, &d.gapEnd, &d.runnableEnd)
	pack.Ints(c, &d.heard)
	pack.Ints(c, &d.gaps)
	pack.Ints(c, &d.steps, &d.long)
	pack.Ints(c, &d.last, &d.usual)
	suspected, metered := false, d.meter != nil
	pack.Bools(c, &d.down, &d.checked, &suspected, &metered, &d.misdated)
	if suspected {
		e.loadSuspicions(c, d)
	}
	if metered {
		if c.Loading() {
			d.meter = new(meter)
		}
		if !c.Since(2) {
			e.loadLongIntervals(c, d)
		}
		d.meter.pack(c)
	}
	d.open.Pack(c, d.countersThen(c))
	d.machine.Pack(c)
	if d.latch != nil {
		d.latch.pack(c)
	}
	if c.Since(2) {
		pack.Ints(c, &d.bursts.latest)
		pack.Ints(c, &d.bursts.length)
		pack.Ints(c, &d.bursts.short)
	}
}

// packLists keeps the order of each source's members, on which the order of transitions depends.
func (e *Engine) packLists(c *pack.Codec) {
	names := slices.Sorted(maps.Keys(e.sources))
	pack.Slice(c, &names, func(name *string) {
		pack.Text(c, name)
		if c.Loading() {
			e.sources[*name] = &source{name: *name}
		}
		src := e.sources[*name]
		pack.Bools(c, &src.doubted)
		if c.Since(2) {
			pack.Ints(c, &src.vouched.From, &src.vouched.To)
			src.pace.Pack(c)
		}
		for i := range pack.Count(c, &src.members) {
			if d := e.packAddress(c, &src.members[i]); d != nil {
				d.source, d.member = src, int32(i)
			}
		}
	})

	for i := range pack.Count(c, &e.waiting) {
		if d := e.packAddress(c, &e.waiting[i].address); d != nil {
			d.waiter = int32(i + 1)
			e.wait(d)
		}
	}
}

// packAddress saves or loads an address. After a load it returns the direction there, and otherwise nil.
func (e *Engine) packAddress(c *pack.Codec, a *address) *direction {
	id, reverse := a.id(), a.dir() == record.Reverse
	pack.Ints(c, &id)
	pack.Bools(c, &reverse)
	if !c.Loading() {
		return nil
	}
	if id < 0 || id >= e.conns.len {
		c.Fail()
		return nil
	}
	conn := e.conns.at(id)
	if reverse && conn.twin == nil {
		c.Fail()
		return nil
	}
	d := &conn.fwd
	if reverse {
		d = &conn.twin.rev
	}
	d.conn = conn
	*a = d.address()
	return d
}
