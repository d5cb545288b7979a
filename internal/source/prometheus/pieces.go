package prometheus

import (
	"context"
	"time"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/source/prometheus/series"
)

// The length of a piece, in seconds, follows the number of samples in the one before.
const (
	firstPiece    = 15 * 60
	longestPiece  = 6 * 3600
	samplesWanted = 1_000_000
)

// firstPause lies before the second try of a request. Each further one is twice as long.
const firstPause = 250 * time.Millisecond

// A fetcher reads time in pieces that are within a server's limits.
type fetcher struct {
	client  *client
	retries int // is how often a request is repeated while the server is in trouble

	length  int64 // is that of the next piece
	ceiling int64 // is lowered by each piece that the server refuses
	samples []series.Sample
}

func newFetcher(c *client, retries int) *fetcher {
	return &fetcher{client: c, retries: retries, length: firstPiece, ceiling: longestPiece}
}

// each calls take with the samples of one piece of a range after another.
func (f *fetcher) each(ctx context.Context, all timeline.Range, take func(*series.Batch) error) error {
	catalog, delays := series.NewCatalog(f.client.Conn, ""), series.NewDelays(f.client.Conn)
	for all.From < all.To {
		piece, err := f.next(ctx, all, catalog, delays)
		if err != nil {
			return err
		}
		batch := catalog.Batch(f.samples)
		if f.client.DelaySelector != "" {
			delays.Attach(batch)
		}
		if err := take(batch); err != nil {
			return err
		}
		all.From = piece.To
		fitting := piece.Seconds() * samplesWanted / int64(len(f.samples)+1)
		f.length = max(min(fitting, 2*f.length, f.ceiling), 1)
	}
	return nil
}

// next reads the first piece of a range into f.samples and delays.
func (f *fetcher) next(ctx context.Context, rest timeline.Range, catalog *series.Catalog, delays *series.Delays) (timeline.Range, error) {
	retries := 0
	for {
		piece := timeline.Range{From: rest.From, To: min(rest.From+f.length, rest.To)}
		failed := f.read(ctx, piece, catalog, delays)
		if ctx.Err() != nil || failed == nil {
			return piece, ctx.Err()
		}

		// A server that times out or breaks off may be short of memory, so every failure shrinks the piece.
		f.length = max(piece.Seconds()/2, 1)
		switch {
		case failed.remedy == askForLess && piece.Seconds() > 1:
			f.ceiling = f.length
		case failed.remedy == tryLater && retries < f.retries:
			select {
			case <-ctx.Done():
			case <-time.After(max(firstPause<<retries, failed.wait)):
			}
			retries++
		default:
			return piece, failed
		}
	}
}

// read asks once for the statuses of a piece, and for its delays if the query has them.
func (f *fetcher) read(ctx context.Context, piece timeline.Range, catalog *series.Catalog, delays *series.Delays) *failure {
	f.samples = f.samples[:0]
	failed := f.client.get(ctx, f.client.Selector, piece, func(labels series.Labels, points []series.Point) {
		f.samples = catalog.Append(f.samples, labels, points)
	})
	if failed != nil || f.client.DelaySelector == "" {
		return failed
	}
	delays.Begin()
	failed = f.client.get(ctx, f.client.DelaySelector, piece, delays.Append)
	if failed != nil {
		failed.reason = "the delay query: " + failed.reason
	}
	return failed
}
