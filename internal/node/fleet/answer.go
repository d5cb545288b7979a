package fleet

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"io"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/sla/history"
)

func (l *local) greeting(ctx context.Context) (greeting, error) {
	s, err := l.Status(ctx)
	return greeting{
		Covered: s.Covered, Following: s.Following, Stamp: s.Stamp, Lineage: s.Lineage,
		Doubles: l.misplaced.Load().String(), Zone: l.fleet.Setting().Zone.String(),
	}, err
}

// greet answers another daemon's call. The caller goes on with the first holder that greets it.
func (l *local) greet(ctx context.Context) ([]byte, error) {
	g, err := l.greeting(ctx)
	if err != nil {
		return nil, err
	}
	if err := l.Complete(); err != nil {
		return nil, err
	}
	if !g.Following || time.Since(g.Stamp) > 5*time.Second {
		time.Sleep(time.Second / 2) // so that a replica which is up to date is heard first
	}
	return gobEncode(g)
}

// answer writes the parts of the answer to another daemon's question.
func (l *local) answer(ctx context.Context, data []byte, w io.Writer) (err error) {
	var q question
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&q); err != nil {
		return err
	}
	var p part
	out := gob.NewEncoder(w)
	switch {
	case q.Each != nil:
		sharedVersion := min(max(q.Version, 1), pack.Version)
		return l.sendEach(ctx, *q.Each, sharedVersion, out)
	case q.Rank != nil:
		p.Ranking, err = l.rank(ctx, *q.Rank)
	case q.Spans != nil:
		err = l.Lookup(ctx, []string{q.Spans.Conn}, func(c *history.Connection) (err error) {
			p.Chunks[0], err = c.Archive.Read(ctx, c.Name, q.Spans.Perspective, q.Spans.Range)
			return err
		})
	case q.Bins != nil:
		err = l.Lookup(ctx, []string{q.Bins.Conn}, func(c *history.Connection) (err error) {
			p.Chunks[0], err = c.Archive.ReadBins(ctx, c.Name, q.Bins.Dir, q.Bins.Width, q.Bins.Range)
			return err
		})
	case q.Names != nil:
		p.Names, err = l.Names(ctx, q.Names.From)
	case q.Rejects:
		p.Rejects, err = l.LatestRejects(ctx)
	case q.Sums:
		p.Sums, err = l.sums(ctx)
	case q.Knows != "":
		if l.fleet.Setting().Book.Knows(q.Knows) {
			p.Names = []string{q.Knows}
		}
	case q.Former:
		p.Former = l.fleet.Setting().Contract.Renamings()
	case q.Journal:
		err = l.fleet.Keeper.CatchUp(ctx)
	default:
		err = errors.New("it does not know the question: is it an older availd?")
	}
	if err != nil {
		return err
	}
	return out.Encode(&p)
}

// sendEach writes a part for each selected connection, packed in the given version. A rule is sent only when it changes.
func (l *local) sendEach(ctx context.Context, s selection, version int, out *gob.Encoder) error {
	var last *profile.Rule
	var p part
	return l.each(ctx, s, func(c *history.Connection) (err error) {
		view := pack.Saver(p.View[:0]).At(version)
		c.Pack(view)
		p = part{View: view.Saved(), Version: version}
		if c.Rule != last {
			last = c.Rule
			p.Rule = newRule(c.Rule)
		}
		for perspective := range c.Perspectives {
			p.Chunks[perspective], err = c.Stored(ctx, perspective, s.History)
			if err != nil {
				return err
			}
		}
		for dir := range c.QualityDirections {
			p.Quarters[dir], err = c.StoredBins(ctx, dir, quality.Quarter, s.History)
			if err != nil {
				return err
			}
		}
		return out.Encode(&p)
	})
}
