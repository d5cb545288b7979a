package keeper

import (
	"context"
	"sync"
)

// Terms are what a daemon's configuration and notices say of the contract.
type Terms struct {
	Scope string            // is the same for replicas, which have one account of their terms between them
	Items map[string]string // a text for each item
}

// maxWaitingTerms bounds the terms that wait while the stream is out of reach. The oldest are then left out of the journal.
const maxWaitingTerms = 16

// A termsQueue holds the terms that have come into force, until the journal has them.
type termsQueue struct {
	mu      sync.Mutex
	waiting []*Terms
}

// NoteTerms has Run journal what has changed in the terms, if anything has.
func (k *Keeper) NoteTerms(t Terms) {
	q := &k.terms
	q.mu.Lock()
	q.waiting = append(q.waiting[max(len(q.waiting)+1-maxWaitingTerms, 0):], &t)
	q.mu.Unlock()
	select {
	case k.wake <- struct{}{}:
	default:
	}
}

// next drops the terms that are done, if they are still waiting, and returns the oldest that remain, or nil.
func (q *termsQueue) next(done *Terms) *Terms {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.waiting) > 0 && q.waiting[0] == done {
		q.waiting[0], q.waiting = nil, q.waiting[1:]
	}
	if len(q.waiting) == 0 {
		return nil
	}
	return q.waiting[0]
}

func (k *Keeper) recordTerms(ctx context.Context) error {
	for t := k.terms.next(nil); t != nil; t = k.terms.next(t) {
		if e := k.current.Load().TermsEntry(t.Scope, t.Items); e != nil {
			stored, _, err := k.stream.Write(ctx, e)
			if err == nil {
				_, err = k.read(ctx)
			}
			if err != nil || !stored.Repeats(e) {
				return err // If a replica has put other terms there first, the next round follows those.
			}
		}
	}
	return nil
}
