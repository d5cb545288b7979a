package engine

import (
	"reflect"
	"unsafe"

	"github.com/availd/availd/internal/timeline"
)

// A large fleet does not fit the processor's cache, and waiting for memory can
// take longer than judging. Nothing in this file changes what is judged: it only
// guesses, and find checks each guess. TestAMessageEqualsItsRecordsOneByOne holds it to that.

// find returns the named connection, or nil.
func (e *Engine) find(name []byte) *connection {
	found := e.guess
	c := e.conns.get(found)
	if c == nil || !c.is(name) {
		if c = e.conns.find(name); c == nil {
			e.lastFound = 0
			return nil
		}
		found = c.ref()
	}
	if previous := e.conns.get(e.lastFound); previous != nil {
		previous.next = found
	}
	e.lastFound, e.guess = found, c.next
	return c
}

// fetch guesses the connections of a batch of names, and draws their state into the cache.
//
// Collectors mostly list their connections in the same order each second. If not,
// a record takes a chain of misses: the index, its connection, its machine. Each
// loop here takes one link of every chain, so the processor waits for those together.
func (e *Engine) fetch(names [][]byte) (found [batchSize]ref) {
	x, known, sum := &e.conns, 0, int64(0)
	if c := x.get(e.lastFound); c != nil && c.next == e.lastFound+1 { // the order is likely to be that of their arrival
		for id := int(e.lastFound); id < min(int(e.lastFound)+len(names), x.len); id++ {
			sum += x.at(id).touch()
		}
	}
	for c := x.get(e.lastFound); known < len(names) && c != nil && c.next != 0 && x.get(c.next).is(names[known]); known++ {
		found[known], c = c.next, x.get(c.next)
	}

	var hashes [batchSize]uint32
	for i := known; i < len(names); i++ {
		hashes[i] = x.hash(names[i])
	}
	for i := known; i < len(names); i++ {
		sum += int64(x.slot(hashes[i]).hash)
	}
	for i := known; i < len(names); i++ {
		found[i] = x.slot(x.probe(hashes[i], hashes[i])).ref
	}
	for i, r := range found[:len(names)] {
		if r != 0 && r != e.lastFound+1+ref(i) {
			sum += x.get(r).touch()
		}
	}
	var machines [batchSize][]byte
	for i := known; i < len(names); i++ {
		if c := x.get(found[i]); c != nil && c.fwd.waiter != 0 { // so it is live
			machines[i] = bytesOf(reflect.ValueOf(c.fwd.machine))
		}
	}
	for i := known; i < len(names); i++ {
		if m := machines[i]; m != nil {
			sum += int64(m[0]+m[len(m)-1]) + int64(e.waiting[x.get(found[i]).fwd.waiter-1].due)
		}
	}
	e.fetched = sum // or the compiler would drop the loads
	return found
}

// touch reads a word of each cache line that a record needs.
func (c *connection) touch() int64 {
	d, t := &c.fwd, &c.timelines[timeline.Network]
	return int64(len(c.name)) + int64(d.open.Len()) + d.seen + d.closed + int64(d.heard) + t.End() + t.Totals().Available + int64(c.calm) + c.floor + int64(c.short[16]) + c.room.Touch()
}

// bytesOf returns the memory that a pointer points to.
func bytesOf(pointer reflect.Value) []byte {
	return unsafe.Slice((*byte)(pointer.UnsafePointer()), pointer.Type().Elem().Size())
}
