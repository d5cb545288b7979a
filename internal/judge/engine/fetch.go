package engine

import "github.com/availd/availd/internal/judge/prefetch"

// A large fleet does not fit the processor's cache, and waiting for memory can
// take longer than judging. Nothing in this file changes what is judged: it only
// guesses, and find checks each guess. TestAMessageEqualsItsRecordsOneByOne holds it to that.

// find returns the named connection, or nil.
func (e *Engine) find(name []byte) *connection {
	c := e.conns.get(e.guess)
	if c == nil || !c.is(name) {
		if c = e.conns.find(name); c == nil {
			return nil
		}
	}
	e.orderly = c.ref().follows(e.lastFound)
	e.lastFound, e.guess = c.ref(), c.ref()+1
	return c
}

// follows reports whether r is last, or arrived after it with a few between at most, which may have been retired.
func (r ref) follows(last ref) bool { return r-last <= 8 }

// fetchAhead asks for the connection n after the last one found, if they have been coming in order of their arrival, as they mostly do.
func (e *Engine) fetchAhead(n int) {
	if e.orderly {
		e.conns.fetch(e.lastFound + ref(n))
	}
}

func (x *roster) fetch(r ref) {
	if c := x.get(r); c != nil {
		prefetch.Value(c)
		prefetch.Value(x.room(int(r - 1)))
	}
}

// guessAll guesses the connections of a batch of names.
func (e *Engine) guessAll(names [][]byte) (guesses [batchSize]ref) {
	known := 0
	for last := e.lastFound; e.orderly && known < len(names); known++ {
		c := e.conns.get(last + 1)
		if c == nil || !c.is(names[known]) {
			if c = e.conns.find(names[known]); c == nil || !c.ref().follows(last) {
				break
			}
		}
		guesses[known], last = c.ref(), c.ref()
	}
	e.fetchScattered(names[known:], guesses[known:len(names)])
	return guesses
}

// fetchScattered takes names in any order. Each is a chain of misses: the index, its
// connection, its machine. A loop takes one link of every chain, so that the processor waits for those together.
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
