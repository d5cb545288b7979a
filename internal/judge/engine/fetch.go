package engine

import "github.com/availd/availd/internal/judge/prefetch"

// A large fleet does not fit the processor's cache, and waiting for memory can
// take longer than judging. Nothing in this file changes what is judged: it only
// guesses, and find checks each guess. TestAMessageEqualsItsRecordsOneByOne holds it to that.

// find returns the named connection, or nil.
func (e *Engine) find(name []byte) *connection {
	c := e.conns.get(e.guess)
	if c == nil || !c.is(name) {
		c = e.conns.find(name)
	}
	if c == nil {
		return nil
	}
	e.orderly = c.ref().follows(e.lastFound)
	e.lastFound, e.guess = c.ref(), c.ref()+1
	return c
}

// follows reports whether the connection r is last itself, or was added soon after it. The few between may have been retired.
func (r ref) follows(last ref) bool { return r-last <= 8 }

// fetchAhead prefetches the connection that was added n after the last one found.
// Collectors mostly send their connections in the same order each time, so that one will soon be needed.
func (e *Engine) fetchAhead(n int) {
	if e.orderly {
		e.conns.fetch(e.lastFound + ref(n))
	}
}

func (x *connectionTable) fetch(r ref) {
	if c := x.get(r); c != nil {
		prefetch.Value(c)
		prefetch.Value(x.room(int(r - 1)))
	}
}

// guessAll guesses the connections of a batch of names: one after the other while they come in order, and then all the rest at once.
func (e *Engine) guessAll(names [][]byte) (guesses [batchSize]ref) {
	known := 0
	for last := e.lastFound; e.orderly && known < len(names); known++ {
		c := e.conns.get(last + 1)
		if c == nil || !c.is(names[known]) {
			c = e.conns.find(names[known])
			if c == nil || !c.ref().follows(last) {
				break
			}
		}
		guesses[known], last = c.ref(), c.ref()
	}
	e.fetchScattered(names[known:], guesses[known:len(names)])
	return guesses
}

// fetchScattered guesses the connections of names that come in any order. To reach each takes three cache misses in
// a row: its slot in the index, the connection, and its machine. Each loop below takes one of these steps for
// every name, so that the processor waits for all the misses of that step together.
func (e *Engine) fetchScattered(names [][]byte, guesses []ref) {
	x := &e.conns
	var hashes [batchSize]uint32
	for i, name := range names {
		hashes[i] = x.hash(name)
		prefetch.Value(x.slot(hashes[i]))
	}
	for i := range guesses {
		guesses[i] = x.slot(x.probe(hashes[i], hashes[i])).ref
		x.fetch(guesses[i])
	}
	for _, r := range guesses {
		if c := x.get(r); c != nil && c.fwd.waiter != 0 { // so it is live
			prefetch.Dynamic(c.fwd.machine)
			prefetch.Value(&e.waiting[c.fwd.waiter-1])
		}
	}
}
