package fleet

import (
	"bytes"
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync/atomic"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/rpc"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/node/partition"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/rank"
)

// An asked is a partition that another daemon holds.
type asked struct {
	bus      *ingest.Bus
	name     string
	peer     atomic.Pointer[rpc.Peer]
	greeting greeting
}

// An unanswered says that a partition's holders have failed a question.
type unanswered struct{ error }

func (a *asked) Name() string { return a.name }

// call finds a holder.
func (a *asked) call(ctx context.Context) error {
	peer, err := rpc.Call(ctx, a.bus, "partition."+a.name)
	if err != nil {
		return err
	}
	a.peer.Store(peer)
	return gob.NewDecoder(bytes.NewReader(peer.Greeting)).Decode(&a.greeting)
}

// ask returns a whole answer or none, so that a replica can take over from a holder that fails halfway.
func (a *asked) ask(ctx context.Context, q question) (parts []*part, err error) {
	data, err := encode(q)
	if err != nil {
		return nil, err
	}
	for try := 1; ; try++ {
		err := a.peer.Load().Ask(ctx, data, func(r io.Reader) error {
			parts = nil
			for in := gob.NewDecoder(r); ; {
				p := new(part)
				if err := in.Decode(p); err != nil {
					return err
				}
				parts = append(parts, p)
			}
		})
		if errors.Is(err, io.EOF) {
			return parts, nil
		}
		if try == 1 {
			if peer, failed := rpc.Call(ctx, a.bus, "partition."+a.name); failed == nil {
				a.peer.Store(peer)
				continue
			}
		}
		return nil, unanswered{fmt.Errorf("partition %s gave no answer: %w", a.name, err)}
	}
}

func (a *asked) askOne(ctx context.Context, q question) (*part, error) {
	parts, err := a.ask(ctx, q)
	if len(parts) != 1 {
		return new(part), cmp.Or(err, error(unanswered{fmt.Errorf("partition %s gave an answer in %d parts", a.name, len(parts))}))
	}
	return parts[0], nil
}

func (a *asked) LatestRejects(ctx context.Context) ([]partition.Reject, error) {
	p, err := a.askOne(ctx, question{Rejects: true})
	return p.Rejects, err
}

func (a *asked) Names(ctx context.Context, from int) ([]string, error) {
	p, err := a.askOne(ctx, question{Names: &struct{ From int }{from}})
	return p.Names, err
}

func (a *asked) rank(ctx context.Context, census rank.Census) (*rank.Ranking, error) {
	p, err := a.askOne(ctx, question{Rank: &census})
	return p.Ranking, err
}

func (a *asked) sums(ctx context.Context) (*Sums, error) {
	p, err := a.askOne(ctx, question{Sums: true})
	return p.Sums, err
}

// namesAtOnce keeps a question within a message, however long the names are.
const namesAtOnce = 4096

func (a *asked) each(ctx context.Context, s selection, visit partition.Visit) error {
	if len(s.Names) > namesAtOnce {
		for names := range slices.Chunk(s.Names, namesAtOnce) {
			if err := a.each(ctx, selection{names, s.Filter, s.History}, visit); err != nil {
				return err
			}
		}
		return nil
	}

	parts, err := a.ask(ctx, question{Each: &s, Version: pack.Version})
	var current *profile.Rule
	for i := 0; err == nil && i < len(parts); i++ {
		p := parts[i]
		if r := p.Rule; r != nil {
			current = &profile.Rule{Group: r.Group, Labels: r.Labels, Profile: &profile.Profile{
				Name: r.Profile, Method: r.Method, Settings: r.Settings, Traits: method.Traits{Service: r.Service, Partial: r.Partial, Samples: r.Samples},
			}}
		}
		c, view := &history.Connection{Partition: a.name, Archive: &archive{a, s.History, p.Chunks}}, pack.Loader(p.View).At(max(p.Version, 1))
		if c.Pack(view); view.Err() != nil || current == nil {
			return unanswered{fmt.Errorf("partition %s gave an answer that cannot be read", a.name)}
		}
		c.Rule, parts[i] = current, nil
		err = visit(c)
	}
	return err
}

// An archive has the stored spans of a range at hand, and asks for any others.
type archive struct {
	from   *asked
	has    timeline.Range
	chunks [timeline.NumPerspectives][]timeline.Chunk
}

func (a *archive) Read(ctx context.Context, conn string, p timeline.Perspective, r timeline.Range) ([]timeline.Chunk, error) {
	if a.has.From <= r.From && r.To <= a.has.To {
		return a.chunks[p], nil
	}
	answer, err := a.from.askOne(ctx, question{Spans: &spansQuestion{conn, p, r}})
	return answer.Chunks[0], err
}
