package probe

import (
	"net"
	"testing"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/wire/stamp"
)

// delaysOfNextSecond runs a rig for a second, and returns the delays in its last record.
func (r *rig) delaysOfNextSecond() record.Delays {
	r.run(time.Second)
	results := r.prober.takeResults()
	var last record.Record
	results[len(results)-1].fill(&last)
	return last.Delays
}

// awaitDelays runs a rig until all of a second's probes are timed, since the system takes a moment to begin noting arrivals.
func (r *rig) awaitDelays(probes int) {
	for deadline := time.Now().Add(10 * time.Second); len(r.delaysOfNextSecond().List) != probes; {
		if time.Now().After(deadline) {
			r.Fatal("the probes have no delays")
		}
	}
}

func TestADelayIsOnlyTheTimeOnTheLine(t *testing.T) {
	const slow = 200 * time.Millisecond
	r := newRig(t)
	twice := r.target("a", "")
	twice.Rate = 2
	r.start(twice)
	r.awaitDelays(2)

	// The line is slow for the first probe, and the reflector for the second.
	requests := 0
	r.answer = func(request []byte) [][]byte {
		requests++
		received := time.Now()
		time.Sleep(slow)
		if requests == 1 {
			received = time.Now()
		}
		return [][]byte{stamp.AppendReply(nil, request, 64, stamp.TimeOf(received), stamp.TimeOf(time.Now()))}
	}
	got := r.delaysOfNextSecond().List
	if len(got) != 2 || got[0] < slow || got[1] >= slow || got[0]%time.Microsecond != 0 {
		t.Errorf("got %v", got)
	}

	// The prober is slow to read a reply.
	r.answer = reflect
	r.run(slotLength)
	time.Sleep(slow)
	got = r.delaysOfNextSecond().List
	if len(got) != 2 || got[0] >= slow {
		t.Errorf("after a stall, got %v", got)
	}

	r.answer = silence
	r.run(4 * time.Second)
	if lost := r.delaysOfNextSecond(); !lost.Given || len(lost.List) > 0 {
		t.Errorf("lost probes give %+v", lost)
	}
}

func TestAConnectionIsTimedByItsHandshake(t *testing.T) {
	const stall = 200 * time.Millisecond
	r := newRig(t)
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	check(t, err)
	defer func() { check(t, listener.Close()) }()
	r.start(r.target("a", "tcp://"+listener.Addr().String()))
	r.run(slotLength)
	time.Sleep(stall)
	r.run(slotLength)
	results := r.prober.takeResults()
	if len(results) != 1 || len(results[0].delays) != 1 || results[0].delays[0] >= stall {
		t.Errorf("got %+v", results)
	}
}
