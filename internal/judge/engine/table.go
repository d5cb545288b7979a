package engine

import (
	"hash/maphash"
	"iter"
	"strings"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/window"
)

// A connectionTable holds the connections, in order of arrival, and finds them by name.
// None is ever removed.
//
// At a million, the garbage collector's cost goes by objects and scattered
// pointers. So connections and names come from slabs, and the index is a table
// of numbers with linear probing, whose lookups fetchScattered can take apart
// into steps. TestTheConnectionTableEqualsAMap holds it equal to a map.
type connectionTable struct {
	slabs []*slab
	len   int
	names *strings.Builder // the block of memory that the next few names go into

	seed  maphash.Seed
	slots []slot // a power of two, at most two thirds of them used
}

const slabSize = 128

// A slab is memory for many connections at once. It keeps the part without pointers last, where the garbage collector does not look.
type slab struct {
	conns [slabSize]connection
	rooms [slabSize]window.Room // for the open seconds of each forward direction
}

// A ref is 1 + the id of a connection, or 0 for none.
type ref uint32

type slot struct {
	hash uint32
	ref
}

func newConnectionTable() connectionTable {
	return connectionTable{names: new(strings.Builder), seed: maphash.MakeSeed(), slots: make([]slot, 8)}
}

func (x *connectionTable) at(id int) *connection {
	return &x.slabs[uint(id)/slabSize].conns[uint(id)%slabSize]
}

func (x *connectionTable) room(id int) *window.Room {
	return &x.slabs[uint(id)/slabSize].rooms[uint(id)%slabSize]
}

// get returns the connection that r refers to, or nil if there is none.
func (x *connectionTable) get(r ref) *connection {
	if uint(r-1) >= uint(x.len) {
		return nil
	}
	return x.at(int(r - 1))
}

// between yields the connections [from, to).
func (x *connectionTable) between(from, to int) iter.Seq[*connection] {
	return func(yield func(*connection) bool) {
		for id := from; id < to; id++ {
			if !yield(x.at(id)) {
				return
			}
		}
	}
}

func (x *connectionTable) all() iter.Seq[*connection] { return x.between(0, x.len) }

func (x *connectionTable) hash(name []byte) uint32 { return uint32(maphash.Bytes(x.seed, name)) }

func (x *connectionTable) slot(i uint32) *slot { return &x.slots[int(i)&(len(x.slots)-1)] }

// probe returns the index of the first slot from i on that is empty or has the hash.
func (x *connectionTable) probe(i, hash uint32) uint32 {
	for s := x.slot(i); s.ref != 0 && s.hash != hash; s = x.slot(i) {
		i++
	}
	return i
}

// find returns the named connection, or nil.
func (x *connectionTable) find(name []byte) *connection {
	hash := x.hash(name)
	for i := hash; ; i++ {
		i = x.probe(i, hash)
		if c := x.get(x.slot(i).ref); c == nil || c.is(name) {
			return c
		}
	}
}

// add returns a connection with nothing but its id and its name, which must be new.
func (x *connectionTable) add(name []byte) *connection {
	if x.len%slabSize == 0 {
		x.slabs = append(x.slabs, new(slab))
	}
	if x.names.Cap()-x.names.Len() < len(name) {
		x.names = new(strings.Builder)
		x.names.Grow(slabSize * len(name))
	}
	x.names.Write(name)
	c := x.at(x.len)
	c.id, c.name = int32(x.len), x.names.String()[x.names.Len()-len(name):]
	copy(c.short[:], name)

	x.len++
	if 3*x.len > 2*len(x.slots) {
		x.growIndex()
	}
	x.put(slot{x.hash(name), c.ref()})
	return c
}

func (x *connectionTable) growIndex() {
	old := x.slots
	x.slots = make([]slot, 2*len(old))
	for _, s := range old {
		if s.ref != 0 {
			x.put(s)
		}
	}
}

func (x *connectionTable) put(s slot) {
	i := s.hash
	for x.slot(i).ref != 0 {
		i++
	}
	*x.slot(i) = s
}

// An address names a direction by number: its connection's id × 2, plus 1 for the reverse one.
// Unlike a list of pointers, a list of addresses costs the garbage collector nothing.
type address uint32

func (a address) id() int         { return int(a >> 1) }
func (a address) dir() record.Dir { return record.Dir(a & 1) }

func (d *direction) address() address { return address(d.conn.id)<<1 | address(d.dir()) }

func (x *connectionTable) direction(a address) *direction { return x.at(a.id()).direction(a.dir()) }

func (c *connection) ref() ref { return ref(c.id + 1) }

// is reports whether c has that name, and needs no other memory for a short one.
func (c *connection) is(name []byte) bool {
	if len(name) <= len(c.short) {
		return len(name) == len(c.name) && string(name) == string(c.short[:len(name)])
	}
	return c.name == string(name)
}
