package replay

import (
	"context"
	"fmt"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/follower"
	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/input"
)

// Log judges what the logs of some partitions still hold, as a daemon would
// have under policy alone: in the order of arrival, and with its ticks.
func Log(ctx context.Context, policy *profile.Policy, bus *ingest.Bus, partitions []string, progress *input.Progress) (*Result, error) {
	defer progress.Clear()
	res := new(Result)
	for _, name := range partitions {
		e := engine.New(policy)
		err := follower.ReadLog(ctx, bus, name, func(entry *follower.Entry, last uint64) {
			switch entry.Kind {
			case follower.Records:
				message := fmt.Sprintf("partition %s, message %d", name, entry.Seq)
				e.TakeMessage(entry.Data, entry.Source, entry.Stamp, func(r *engine.Result) {
					res.count(origin{Place: source.Place{File: message, Line: r.Line}}, r.Outcome, r.Reason)
				})
			case follower.Tick:
				e.Tick(entry.Stamp)
			case follower.Hole:
				e.Hole()
			case follower.Policy, follower.CaughtUp:
				// The daemon's own policy is passed over, and catching up changes no figure.
			}
			e.Effects() // these are dropped, since the report tells them all
			progress.Show("reading "+name, int64(entry.Seq), int64(last))
		})
		if err != nil {
			return nil, err
		}
		e.Finish()
		res.Engines = append(res.Engines, e)
	}
	return res, nil
}
