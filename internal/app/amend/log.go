package amend

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/follower"
	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/node/fleet"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/wire/codec"
)

// Partitions lists the partitions that have a running daemon. It fails unless all have one.
func (c *Client) Partitions() ([]string, error) { return c.daemons.Partitions(), c.needDaemons() }

// Policy returns the judging configuration in force in some partitions. It fails if they differ.
func (c *Client) Policy(ctx context.Context, partitions ...string) (*profile.Policy, error) {
	var first []byte
	for i, name := range partitions {
		text, err := follower.LatestPolicy(ctx, c.Bus, name)
		if err != nil {
			return nil, err
		}
		if i == 0 {
			first = text
		} else if !bytes.Equal(text, first) {
			return nil, fmt.Errorf("the partitions %s and %s are judged by different profiles: choose one with --partition", partitions[0], name)
		}
	}
	return config.UnmarshalPolicy(first)
}

// catchUpTime is how long LateWarnings waits for a daemon that is behind its log.
const catchUpTime = 30 * time.Second

// LateWarnings returns the warnings about late records of each connection, once the daemons have judged what their logs hold now.
func (c *Client) LateWarnings(ctx context.Context, match profile.Glob) (map[string][]engine.Warning, error) {
	ends := map[string]time.Time{}
	for _, name := range c.daemons.Partitions() {
		stream, err := c.Bus.JetStream().Stream(ctx, ingest.Log{Partition: name}.Stream())
		if err != nil {
			return nil, err
		}
		ends[name] = stream.CachedInfo().State.LastTime
	}
	deadline := time.Now().Add(catchUpTime)
	for !c.daemons.HaveJudged(ends) && time.Now().Before(deadline) {
		if err := ingest.Pause(ctx); err != nil {
			return nil, err
		}
		c.daemons = fleet.Visit(ctx, c.Bus)
	}
	late := map[string][]engine.Warning{}
	err := c.daemons.EachMeasured(ctx, match, func(conn *history.Connection) error {
		for _, w := range conn.Warnings(timeline.All) {
			if w.TooLate {
				late[conn.Name] = append(late[conn.Name], w)
			}
		}
		return nil
	})
	return late, cmp.Or(err, c.needDaemons())
}

// A Log gives a replay the records of a partition's log as if they were a file. They are then judged in order of time, so none is late.
type Log struct {
	Bus       *ingest.Bus
	Partition string
	Policy    *profile.Policy
	Match     profile.Glob // if it is not empty, the records of other connections are left out
}

var errFromTheFuture = errors.New("its time was further ahead of its arrival than max_future allows")

// Run implements source.Source.
func (l *Log) Run(ctx context.Context, sink source.Sink) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var in codec.Reader
	var r record.Record
	name := l.Names()[0]
	err := follower.ReadLog(ctx, l.Bus, l.Partition, func(entry *follower.Entry, _ uint64) {
		if entry.Kind != follower.Records {
			return
		}
		in.Dialect = codec.Dialect{Measurements: l.Policy.Inputs, Arrived: entry.Stamp}
		in.Reset(entry.Data, []byte(entry.Source))
		for ctx.Err() == nil && in.Scan() {
			fault := in.Decode(&r)
			if fault == nil && r.Second > entry.Stamp.Unix()+l.Policy.MaxFuture {
				fault = errFromTheFuture
			}
			isWanted := l.Match == "" || len(r.Conn) == 0 || l.Match.Matches(string(r.Conn))
			if !isWanted {
				continue
			}
			if err := source.Give(ctx, sink, &r, source.Place{File: name, Line: int(entry.Seq)}, fault); err != nil {
				stop(err)
			}
		}
	})
	return cmp.Or(context.Cause(ctx), err)
}

// Keep implements replay.Input. A log can be read again as it is.
func (l *Log) Keep() error { return nil }

// Names implements replay.Input.
func (l *Log) Names() []string { return []string{"the log of " + l.Partition} }

// Descriptions implements replay.Input.
func (l *Log) Descriptions() map[string][]string { return nil }
