// Package historytest gives tests connections with a known history, without an engine or a ledger.
package historytest

import (
	"context"
	"strconv"
	"strings"
	"testing"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
)

// Start is the first second of every history here: 2026-01-01T00:00:00Z.
const Start int64 = 1767225600

// Cause is the cause of every outage here.
const Cause timeline.Cause = "cut"

// Range returns the seconds [from, to), counted from Start.
func Range(from, to int64) timeline.Range { return timeline.Range{From: Start + from, To: Start + to} }

var spansByWord = map[string]timeline.Span{
	"available":   {State: timeline.Available},
	"unavailable": {State: timeline.Unavailable, Cause: Cause},
	"idle":        {State: timeline.Idle},
	"unobserved":  {State: timeline.Unobserved},
	"halved":      {State: timeline.Available, Denied: 0.5},
}

// Connection returns a connection of the partition "main" that the method x147-flr has judged, and
// that may be silent for 30 seconds. A script gives its states and their seconds from Start on, such as
// "available 60, unavailable 10". The word "halved" stands for available time that denies half of the demand.
func Connection(t *testing.T, name, script string) *history.Connection {
	t.Helper()
	c := &history.Connection{Partition: "main"}
	c.Name, c.FirstHeard, c.Patience = name, Start, 30
	c.Rule = &profile.Rule{Profile: Profile(t, "x147-flr")}

	next := Start
	for step := range strings.SplitSeq(script, ", ") {
		word, length, _ := strings.Cut(step, " ")
		span, known := spansByWord[word]
		seconds, err := strconv.ParseInt(length, 10, 64)
		if !known || err != nil {
			t.Fatalf("%q is not a state and a number of seconds", step)
		}
		span.Start, span.End = next, next+seconds
		next = span.End
		if span.State == timeline.Unobserved {
			continue
		}
		c.Timelines[timeline.Network].Append(span)
		c.LastObserved = span.End - 1
		c.Unavailable = span.State == timeline.Unavailable
		c.Since, c.Cause = span.Start, span.Cause
	}
	return c
}

// Profile returns a profile named "default" that has the defaults of a method.
func Profile(t *testing.T, method string) *profile.Profile {
	t.Helper()
	p, err := profile.New(profile.DefaultName, method)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// An Archive stands in for a ledger, and notes what is read from it.
type Archive struct {
	Reads []timeline.Range
	Err   error // if it is set, every read fails with it

	chunks []timeline.Chunk
}

// Store moves all but the latest span of c to an archive, as a checkpoint would.
func Store(c *history.Connection) *Archive {
	line := &c.Timelines[timeline.Network]
	chunk := line.Finished()
	line.Forget(chunk)
	archive := &Archive{chunks: []timeline.Chunk{chunk}}
	c.Archive = archive
	return archive
}

// Read implements history.Archive.
func (a *Archive) Read(_ context.Context, _ string, _ timeline.Perspective, r timeline.Range) ([]timeline.Chunk, error) {
	a.Reads = append(a.Reads, r)
	if a.Err != nil {
		return nil, a.Err
	}
	return a.chunks, nil
}

// ReadBins implements history.Archive. No bins are stored here.
func (a *Archive) ReadBins(context.Context, string, record.Dir, quality.Width, timeline.Range) ([]timeline.Chunk, error) {
	return nil, a.Err
}

// Series returns a path of connections in series.
func Series(name string, members ...string) contract.Path {
	path := contract.Path{Name: name}
	for _, member := range members {
		path.Parts = append(path.Parts, contract.Part{Member: member})
	}
	return path
}

// Demanding returns the rules of a contract that asks a percentage of availability of every connection and path.
func Demanding(percent uint64) []contract.Rule {
	var objective contract.Objective
	objective.Availability.Num, objective.Availability.Den = percent, 100
	return []contract.Rule{{Match: []profile.Glob{"*"}, Objectives: contract.Objectives{objective}}}
}
