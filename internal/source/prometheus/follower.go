package prometheus

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/prometheus/series"
)

const (
	// recentSeconds is how far back every poll looks. It covers two scrapes of the slowest series that Prometheus does not take for stale.
	recentSeconds = 10 * 60
	// longestBacklog is how many seconds one series may lag behind the others, and still be read from where it broke off.
	longestBacklog = 24 * 3600
)

// A follower polls one query. It keeps no position of its own: each poll reads the recent samples, and gives those that lie after
// the end of their connection. If a connection ends before them, the poll first goes back to there. That one
// rule covers a restart, a takeover, a server that was out of reach, and samples that reach the server late.
type follower struct {
	Follow
	source *Source
	noted  map[string]bool
	seen   map[string][]int64 // has the times of each connection's recent samples at the last whole poll, in order

	// The source's mu guards these.
	health    source.Health
	readUntil int64           // is the end of the last poll that was whole
	conns     map[string]bool // are those that had recent samples then
}

// A poll is one round of a follower.
type poll struct {
	*follower
	fetcher *fetcher
	log     source.Resumer
	fail    func(error) // ends the source's run, when the sink has failed

	trouble error // is the first reason why some series was left out
}

func (f *follower) run(ctx context.Context, log source.Resumer, fail func(error)) {
	f.noted, f.seen = map[string]bool{}, nil
	fetcher := newFetcher(nil, 1)
	for ticks := time.Tick(f.Every); ; {
		p := &poll{follower: f, fetcher: fetcher, log: log, fail: fail}
		err := p.read(ctx, time.Now().Add(-f.Delay).Unix())
		if ctx.Err() != nil {
			return
		}
		f.report(cmp.Or(err, p.trouble))
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
	}
}

func (f *follower) report(trouble error) {
	f.source.mu.Lock()
	defer f.source.mu.Unlock()
	f.health.Tries++
	f.health.Connections, f.health.Trouble = len(f.conns), ""
	if trouble != nil {
		f.health.Failures++
		f.health.Trouble = trouble.Error()
	}
}

// read gives all that is new before the second until.
func (p *poll) read(ctx context.Context, until int64) error {
	c, err := newClient(&p.Query) // A certificate may have been renewed since the last poll.
	if err != nil {
		return err
	}
	defer c.http.CloseIdleConnections()
	p.fetcher.client, p.fetcher.ceiling = c, longestPiece

	recent := timeline.Range{From: until - recentSeconds, To: until}
	var batches []*series.Batch
	conns, seen := map[string]bool{}, map[string][]int64{}
	err = p.fetcher.each(ctx, recent, func(b *series.Batch) error {
		batches = append(batches, b)
		maps.Copy(conns, p.connsOf(b))
		for _, s := range b.Samples {
			seen[string(b.Conn(s))] = append(seen[string(b.Conn(s))], s.Milli)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if len(conns) == 0 && p.trouble == nil {
		p.trouble = fmt.Errorf("the server has no samples of %s in the last ten minutes", p.Selector)
	}
	if p.DelaySelector != "" && p.trouble == nil && !slices.ContainsFunc(batches, (*series.Batch).HasDelays) {
		p.trouble = errors.New(p.noDelays())
	}

	give := func(b *series.Batch) error { return p.give(ctx, b) }
	if err := p.catchUp(ctx, conns, recent.From, give); err != nil {
		return err
	}
	for _, b := range batches {
		if err := give(b); err != nil {
			return err
		}
	}
	p.source.mu.Lock()
	defer p.source.mu.Unlock()
	p.conns, p.seen = conns, seen
	if len(conns) > 0 { // A server without any samples may only have lost its feed.
		p.readUntil = until
	}
	return nil
}

// catchUp reads from the earliest end of some connections up to the second until.
func (p *poll) catchUp(ctx context.Context, conns map[string]bool, until int64, give func(*series.Batch) error) error {
	ends, err := p.endsOf(ctx, conns)
	if err != nil {
		return err
	}
	earliest, latest := until, int64(0)
	for _, end := range ends {
		if end != 0 {
			earliest, latest = min(earliest, end), max(latest, end)
		}
	}
	missed := timeline.Range{From: max(earliest, latest-longestBacklog), To: until}
	return p.fetcher.each(ctx, missed, give)
}

// connsOf returns the connections of a batch, but for those that an earlier query of the settings has.
func (p *poll) connsOf(b *series.Batch) map[string]bool {
	p.trouble = cmp.Or(p.trouble, b.Fault)
	conns := map[string]bool{}
	for _, s := range b.Samples {
		if !conns[string(b.Conn(s))] {
			conns[string(b.Conn(s))] = true
		}
	}
	p.source.mu.Lock()
	defer p.source.mu.Unlock()
	for _, other := range p.source.followers {
		if other == p.follower {
			break
		}
		for conn := range conns {
			if other.conns[conn] {
				delete(conns, conn)
				p.trouble = cmp.Or(p.trouble, fmt.Errorf("the query %q has some connections of the same names, which are left to it: give one of the two another conn", other.Name))
			}
		}
	}
	return conns
}

// endsOf returns the end of each connection, by the log or by this process, whichever is later. It is 0 for a new one.
func (p *poll) endsOf(ctx context.Context, conns map[string]bool) (map[string]int64, error) {
	inLog, err := p.log.Ends(ctx, slices.Collect(maps.Keys(conns)))
	if err != nil {
		return nil, fmt.Errorf("find where the log ends: %w", err)
	}
	p.source.mu.Lock()
	defer p.source.mu.Unlock()
	ends := map[string]int64{}
	for conn := range conns {
		ends[conn] = max(inLog[conn], p.source.ends.all()[conn])
	}
	return ends, nil
}

// give passes on the samples of a batch that lie after the ends of their connections.
func (p *poll) give(ctx context.Context, b *series.Batch) error {
	p.source.giving.Lock()
	defer p.source.giving.Unlock()
	ends, err := p.endsOf(ctx, p.connsOf(b))
	if err != nil {
		return err
	}
	b.Samples = slices.DeleteFunc(b.Samples, func(s series.Sample) bool {
		end, isOurs := ends[string(b.Conn(s))]
		isOld := s.Milli/1000 < end && !p.wasOvertaken(b.Conn(s), s.Milli)
		return !isOurs || isOld
	})

	// The ends move first, since the sink takes only the records of connections that are measured.
	// For the same reason the batch is given whole, even if the run ends meanwhile.
	p.source.advance(b, ends)
	origin := "prometheus " + p.Name
	p.tell(b.Notes, origin)
	if err := b.Give(context.WithoutCancel(ctx), p.log, origin); err != nil {
		p.fail(err)
		return err
	}
	if len(b.Samples) == 0 {
		return nil
	}
	p.log.Keep()
	return p.source.saveEnds()
}

// wasOvertaken reports whether a sample has reached the server after a later one. It is too
// late to be judged, but it is given all the same, so that the report warns of it.
func (p *poll) wasOvertaken(conn []byte, milli int64) bool {
	seen := p.seen[string(conn)]
	i, wasThere := slices.BinarySearch(seen, milli)
	return !wasThere && i > 0 && i < len(seen)
}

// tell passes on the notes that are new. Those of values differ in their times, so their number is bounded.
func (p *poll) tell(notes []string, origin string) {
	const maxNotes = 10
	for _, note := range notes {
		if !p.noted[note] && len(p.noted) < maxNotes {
			p.noted[note] = true
			p.log.Note(origin, note)
		}
	}
}
