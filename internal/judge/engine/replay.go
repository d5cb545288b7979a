package engine

import (
	"cmp"
	"slices"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/record"
)

// A Replay drives an engine over recorded input. Given records in the order of
// their first seconds, it puts the records within each second in order too, so that no
// record is late unless a retire makes it so.
//
// A record of several seconds stands for one in each of them. A Replay cuts it
// wherever another record starts or ends, and takes each slice of time in turn.
type Replay[Origin any] struct {
	engine *Engine
	done   func(Origin, record.Outcome, error)
	now    int64              // the seconds before have been judged
	active []*pending[Origin] // the records that cover now
	spare  []*pending[Origin]
}

type pending[Origin any] struct {
	record.Record
	origin  Origin
	row     int64
	outcome record.Outcome // the best among its slices so far
	err     error
	refused bool // it is a status that was refused, and only says that the old one may have ended
}

// NewReplay returns a replay that tells done how each record ended, as Take would.
func NewReplay[Origin any](policy *profile.Policy, done func(Origin, record.Outcome, error)) *Replay[Origin] {
	e := New(policy)
	e.replaying, e.clock = true, method.NoLimit
	return &Replay[Origin]{engine: e, done: done}
}

// Add takes a copy of r, whose row among the input is row. It reports false,
// and takes nothing, if a record of a later second came before.
func (rp *Replay[Origin]) Add(r *record.Record, row int64, origin Origin) bool {
	if r.Second < rp.now {
		return false
	}
	rp.judgeUntil(r.Second)

	var p *pending[Origin]
	if n := len(rp.spare) - 1; n >= 0 {
		p, rp.spare = rp.spare[n], rp.spare[:n]
	} else {
		p = new(pending[Origin])
	}
	conn, source := p.Conn[:0], p.Source[:0]
	conn = append(conn, r.Conn...)
	source = append(source, r.Source...)
	delays := p.Delays.List[:0]
	delays = append(delays, r.Delays.List...)
	p.Record = *r // A literal for all of p would copy the record twice.
	p.origin, p.row, p.outcome, p.err, p.refused = origin, row, record.Invalid, nil, false
	p.Conn, p.Source, p.Delays.List = conn, source, delays
	rp.active = append(rp.active, p)
	return true
}

// AddRefused takes a status event that was left out, and whose time has been guessed. If it
// was a change, the status is unknown from then on. It reports false as Add does, and has no outcome.
func (rp *Replay[Origin]) AddRefused(r *record.Record, row int64) bool {
	var nowhere Origin
	if !rp.Add(r, row, nowhere) {
		return false
	}
	rp.active[len(rp.active)-1].refused = true
	return true
}

// Finish decides what is pending at the end of input, and returns the engine.
func (rp *Replay[Origin]) Finish() *Engine {
	rp.judgeUntil(method.NoLimit)
	rp.engine.Finish()
	return rp.engine
}

func (rp *Replay[Origin]) judgeUntil(end int64) {
	for len(rp.active) > 0 && rp.now < end {
		slices.SortFunc(rp.active, func(a, b *pending[Origin]) int {
			return cmp.Or(cmp.Compare(a.rank(), b.rank()), a.Order.Compare(b.Order), cmp.Compare(a.row, b.row))
		})
		next := end
		for _, p := range rp.active {
			next = min(next, p.End())
		}
		rp.active = slices.DeleteFunc(rp.active, func(p *pending[Origin]) bool {
			rp.judgeSlice(p, next)
			ended := p.End() <= next
			if ended {
				rp.release(p)
			}
			return ended
		})
		rp.engine.Effects() // the report tells all of them
		rp.now = next
	}
	rp.now = end
}

// judgeSlice gives the engine p's seconds from now up to end.
func (rp *Replay[Origin]) judgeSlice(p *pending[Origin], end int64) {
	e := rp.engine
	if p.refused {
		if c := e.conns.find(p.Conn); c != nil && c.live {
			e.loseStatus(c.nearest(p.Dir), &p.Record, p.Second)
		}
		return
	}
	outcome, err := e.take(&p.Record, rp.now, end)
	if outcome <= p.outcome {
		p.outcome, p.err = outcome, err
	}
}

// release tells how p has ended, and keeps its memory for another record.
func (rp *Replay[Origin]) release(p *pending[Origin]) {
	if !p.refused {
		rp.done(p.origin, p.outcome, p.err)
	}
	rp.spare = append(rp.spare, p)
}

// rank puts refused statuses before the other records of their second, heartbeats after those, and retires last.
func (p *pending[Origin]) rank() int {
	switch {
	case p.refused:
		return -1
	case p.Event == record.EventHeartbeat:
		return 1
	case p.Event == record.EventRetire:
		return 2
	default:
		return 0
	}
}
