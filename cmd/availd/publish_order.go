package main

import (
	"errors"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/record"
)

var errOutOfOrder = errors.New("warning: this record is older than one before it, so the daemon may drop it and others as late: publish a file in place of a pipe, which is then sorted")

// newestSeconds holds the latest second that each connection has had a record for, by direction.
type newestSeconds map[string]*[2]int64

// stepsBack notes r, and reports whether it trails its direction by more than the default lateness.
func (n newestSeconds) stepsBack(r *record.Record) bool {
	if n[string(r.Conn)] == nil {
		n[string(r.Conn)] = new([2]int64)
	}
	newest := &n[string(r.Conn)][r.Dir]
	*newest = max(*newest, r.Second)
	return len(r.Conn) > 0 && r.End()+profile.DefaultLateness < *newest
}

// An orderCheck tells whether any connection's records go back in time.
type orderCheck struct {
	newest       newestSeconds
	isDisordered bool
}

func (o *orderCheck) add(r *record.Record) {
	if o.newest == nil {
		o.newest = newestSeconds{}
	}
	if o.newest.stepsBack(r) {
		o.isDisordered = true
	}
}
