package fleet

import (
	"bytes"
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
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/node/partition"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/rank"
)

// A remote is a partition that another daemon holds, and that this one asks over the bus.
type remote struct {
	bus      *ingest.Bus
	name     string
	peer     atomic.Pointer[rpc.Peer]
	greeting greeting
}

// A noAnswerError says that no holder of a partition gave a usable answer. A query then goes on without that partition.
type noAnswerError struct{ error }

func (r *remote) Name() string { return r.name }

// call finds a holder, and keeps its greeting.
func (r *remote) call(ctx context.Context) error {
	peer, err := rpc.Call(ctx, r.bus, topic(r.name))
	if err != nil {
		return err
	}
	r.peer.Store(peer)
	return gob.NewDecoder(bytes.NewReader(peer.Greeting)).Decode(&r.greeting)
}

// ask returns a whole answer or none, so that a replica can take over from a holder that fails halfway.
func (r *remote) ask(ctx context.Context, q question) ([]*part, error) {
	data, err := gobEncode(q)
	if err != nil {
		return nil, err
	}
	parts, err := askPeer(ctx, r.peer.Load(), data)
	if err != nil {
		replica, callErr := rpc.Call(ctx, r.bus, topic(r.name))
		if callErr == nil {
			r.peer.Store(replica)
			parts, err = askPeer(ctx, replica, data)
		}
	}
	if err != nil {
		return nil, noAnswerError{fmt.Errorf("partition %s gave no answer: %w", r.name, err)}
	}
	return parts, nil
}

func askPeer(ctx context.Context, peer *rpc.Peer, question []byte) ([]*part, error) {
	var parts []*part
	err := peer.Ask(ctx, question, func(answer io.Reader) error {
		in := gob.NewDecoder(answer)
		for {
			p := new(part)
			if err := in.Decode(p); err != nil {
				return err
			}
			parts = append(parts, p)
		}
	})
	if errors.Is(err, io.EOF) { // only a whole answer ends so
		return parts, nil
	}
	return nil, err
}

// askOne is for a question whose answer has one part. With an error it returns an empty part, never nil.
func (r *remote) askOne(ctx context.Context, q question) (*part, error) {
	parts, err := r.ask(ctx, q)
	if err != nil {
		return new(part), err
	}
	if len(parts) != 1 {
		return new(part), noAnswerError{fmt.Errorf("partition %s gave an answer in %d parts", r.name, len(parts))}
	}
	return parts[0], nil
}

func (r *remote) LatestRejects(ctx context.Context) ([]partition.Reject, error) {
	p, err := r.askOne(ctx, question{Rejects: true})
	return p.Rejects, err
}

func (r *remote) Names(ctx context.Context, from int) ([]string, error) {
	p, err := r.askOne(ctx, question{Names: &struct{ From int }{from}})
	return p.Names, err
}

func (r *remote) rank(ctx context.Context, census rank.Census) (*rank.Ranking, error) {
	p, err := r.askOne(ctx, question{Rank: &census})
	return p.Ranking, err
}

func (r *remote) sums(ctx context.Context) (*Sums, error) {
	p, err := r.askOne(ctx, question{Sums: true})
	return p.Sums, err
}

// namesAtOnce keeps a question within a message, however long the names are.
const namesAtOnce = 4096

func (r *remote) each(ctx context.Context, s selection, visit partition.Visit) error {
	if len(s.Names) > namesAtOnce {
		for names := range slices.Chunk(s.Names, namesAtOnce) {
			if err := r.each(ctx, selection{Names: names, Filter: s.Filter, History: s.History}, visit); err != nil {
				return err
			}
		}
		return nil
	}

	parts, err := r.ask(ctx, question{Each: &s, Version: pack.Version})
	if err != nil {
		return err
	}
	var current *profile.Rule
	for i, p := range parts {
		parts[i] = nil // so that a large answer is freed as it is visited
		if p.Rule != nil {
			current = p.Rule.profileRule()
		}
		c := &history.Connection{Partition: r.name, Archive: &archive{from: r, has: s.History, chunks: p.Chunks, quarters: p.Quarters}}
		view := pack.Loader(p.View).At(max(p.Version, 1))
		c.Pack(view)
		if view.Err() != nil || current == nil {
			return noAnswerError{fmt.Errorf("partition %s gave an answer that cannot be read", r.name)}
		}
		c.Rule = current
		if err := visit(c); err != nil {
			return err
		}
	}
	return nil
}

// An archive reads a remote connection's stored spans and bins. It has those of one range at hand, and asks for any others.
type archive struct {
	from     *remote
	has      timeline.Range
	chunks   [timeline.NumPerspectives][]timeline.Chunk
	quarters [record.Reverse + 1][]timeline.Chunk
}

func (a *archive) ReadBins(ctx context.Context, conn string, dir record.Dir, w quality.Width, r timeline.Range) ([]timeline.Chunk, error) {
	if w == quality.Quarter && a.has.From <= r.From && r.To <= a.has.To {
		return a.quarters[dir], nil
	}
	answer, err := a.from.askOne(ctx, question{Bins: &binsQuestion{conn, dir, w, r}})
	return answer.Chunks[0], err
}

func (a *archive) Read(ctx context.Context, conn string, p timeline.Perspective, r timeline.Range) ([]timeline.Chunk, error) {
	if a.has.From <= r.From && r.To <= a.has.To {
		return a.chunks[p], nil
	}
	answer, err := a.from.askOne(ctx, question{Spans: &spansQuestion{conn, p, r}})
	return answer.Chunks[0], err
}
