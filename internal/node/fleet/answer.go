package fleet

import (
	"bytes"
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"io"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/node/partition"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/rank"
)

// What daemons say to each other is in gob, which lets versions differ in their
// fields. A field keeps its name and its meaning for as long as the subjects keep their version.

// A greeting is what a holder first says of its partition.
type greeting struct {
	Covered   timeline.Range
	Following bool
	Stamp     time.Time
	Lineage   uint64
	Doubles   string
}

// A question asks one thing.
type question struct {
	Each    *selection
	Rank    *rank.Census
	Spans   *spansQuestion
	Names   *struct{ From int }
	Rejects bool
	Sums    bool

	Version int // the latest of package pack that the asker loads; 0 stands for 1
}

type spansQuestion struct {
	Conn        string
	Perspective timeline.Perspective
	timeline.Range
}

// A part is one of an answer. Only that to Each has more than one.
type part struct {
	Rule    *rule // of this view and those that follow
	View    []byte
	Version int // of package pack, for View; 0 stands for 1
	Chunks  [timeline.NumPerspectives][]timeline.Chunk
	Ranking *rank.Ranking
	Names   []string
	Rejects []partition.Reject
	Sums    *Sums
}

// A rule is what queries need of one.
type rule struct {
	Profile, Method, Settings, Group string
	Labels                           map[string]string
	Service, Partial, Samples        bool
}

func (h *held) greeting(ctx context.Context) (greeting, error) {
	s, err := h.Status(ctx)
	return greeting{s.Covered, s.Following, s.Stamp, s.Lineage, h.doubles.Load().String()}, err
}

func (h *held) greet(ctx context.Context) ([]byte, error) {
	g, err := h.greeting(ctx)
	if err = cmp.Or(err, h.Complete()); err != nil {
		return nil, err
	}
	if !g.Following || time.Since(g.Stamp) > 5*time.Second {
		time.Sleep(time.Second / 2) // so that a replica which is up to date is heard first
	}
	return encode(g)
}

func encode[T any](value T) ([]byte, error) {
	var data bytes.Buffer
	err := gob.NewEncoder(&data).Encode(value)
	return data.Bytes(), err
}

func (h *held) answer(ctx context.Context, data []byte, w io.Writer) (err error) {
	var q question
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&q); err != nil {
		return err
	}
	var p part
	out := gob.NewEncoder(w)
	switch {
	case q.Each != nil:
		return h.sendEach(ctx, *q.Each, min(max(q.Version, 1), pack.Version), out)
	case q.Rank != nil:
		p.Ranking, err = h.rank(ctx, *q.Rank)
	case q.Spans != nil:
		err = h.Lookup(ctx, []string{q.Spans.Conn}, func(c *history.Connection) (err error) {
			p.Chunks[0], err = c.Archive.Read(ctx, c.Name, q.Spans.Perspective, q.Spans.Range)
			return err
		})
	case q.Names != nil:
		p.Names, err = h.Names(ctx, q.Names.From)
	case q.Rejects:
		p.Rejects, err = h.LatestRejects(ctx)
	case q.Sums:
		p.Sums, err = h.sums(ctx)
	default:
		err = errors.New("it does not know the question: is it an older availd?")
	}
	if err != nil {
		return err
	}
	return out.Encode(&p)
}

func (h *held) sendEach(ctx context.Context, s selection, version int, out *gob.Encoder) error {
	var last *profile.Rule
	var p part
	return h.each(ctx, s, func(c *history.Connection) (err error) {
		view := pack.Saver(p.View[:0]).At(version)
		c.Pack(view)
		p = part{View: view.Saved(), Version: version}
		if c.Rule != last {
			last = c.Rule
			judge := last.Profile
			p.Rule = &rule{judge.Name, judge.Method, judge.Settings, last.Group, last.Labels, judge.Service, judge.Partial, judge.Samples}
		}
		for perspective := range c.Perspectives {
			if p.Chunks[perspective], err = c.Stored(ctx, perspective, s.History); err != nil {
				return err
			}
		}
		return out.Encode(&p)
	})
}
