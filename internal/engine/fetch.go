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
func (e *Engine) fetch(names [][]byte) (found [batchSize]ref) {
	known := e.fetchInOrder(names, found[:len(names)])
	e.fetchScattered(names[known:], found[known:len(names)])
	return found
}

// fetchInOrder goes on for as long as the names follow each other as they did
// the last time, which they mostly do, and returns how many that is.
func (e *Engine) fetchInOrder(names [][]byte, found []ref) (known int) {
	x, c := &e.conns, e.conns.get(e.lastFound)
	if c == nil {
		return 0
	}
	// If that is the order of their arrival, no load need wait for the one before.
	if next := int(e.lastFound); c.next == e.lastFound+1 {
		for ahead := range x.between(next, min(next+len(names), x.len)) {
			e.fetched += ahead.touch()
		}
	}
	for ; known < len(names) && c.next != 0 && x.get(c.next).is(names[known]); known++ {
		if found[known], c = c.next, x.get(c.next); found[known] != e.lastFound+1+ref(known) {
			e.fetched += c.touch()
		}
	}
	return known
}

// fetchScattered takes names in any order. Each is a chain of misses: the index, its
// connection, its machine. A loop takes one link of every chain, so that the processor waits for those together.
func (e *Engine) fetchScattered(names [][]byte, found []ref) {
	if len(names) == 0 {
		return
	}
	x, sum := &e.conns, int64(0)
	var hashes [batchSize]uint32
	for i, name := range names {
		hashes[i] = x.hash(name)
	}
	for i := range found {
		sum += int64(x.slot(hashes[i]).hash)
	}
	for i := range found {
		found[i] = x.slot(x.probe(hashes[i], hashes[i])).ref
	}
	for _, r := range found {
		if r != 0 {
			sum += x.get(r).touch()
		}
	}
	var machines [batchSize][]byte
	for i, r := range found {
		if c := x.get(r); c != nil && c.fwd.waiter != 0 { // so it is live
			machines[i] = bytesOf(reflect.ValueOf(c.fwd.machine))
		}
	}
	for i, r := range found {
		if m := machines[i]; m != nil {
			sum += int64(m[0]+m[len(m)-1]) + int64(e.waiting[x.get(r).fwd.waiter-1].due)
		}
	}
	e.fetched += sum
}

// touch reads a word of each cache line that a record needs.
func (c *connection) touch() int64 {
	d, t := &c.fwd, &c.timelines[timeline.Network]
	return int64(len(c.name)+d.open.Len()) + d.seen + d.closed + int64(d.heard) +
		t.End() + int64(c.calm) + c.floor + int64(c.short[16])
}

// bytesOf returns the memory that a pointer points to.
func bytesOf(pointer reflect.Value) []byte {
	return unsafe.Slice((*byte)(pointer.UnsafePointer()), pointer.Type().Elem().Size())
}
