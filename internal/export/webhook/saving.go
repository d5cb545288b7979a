package webhook

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/gob"
	"errors"
	"time"

	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/events"
)

// load takes the pager from the bookmark. If there is none, as after its stream was deleted, the pager in memory stays.
func (w *worker) load(ctx context.Context) error {
	data, err := w.bookmark.Load(ctx)
	if err != nil {
		return err
	}
	if data != nil {
		saved, err := unpack(data)
		if err == nil {
			w.pager, w.isStale, w.isDirty = saved, false, false
			return nil
		}
		w.log.Error("a webhook's bookmark cannot be read, so what it had pending is lost", zap.Error(err))
	}
	if w.pager == nil {
		position, err := events.PositionAt(ctx, w.bus, w.since)
		if err != nil {
			return err
		}
		w.pager = newPager()
		w.pager.Position = position
	}
	w.isStale = false
	w.mustSave()
	return nil
}

// mustSave has the pager saved before any more is sent.
func (w *worker) mustSave() { w.isDirty, w.saveAt = true, time.Time{} }

func (w *worker) saveIfDue(ctx context.Context) error {
	if !w.isDirty || time.Now().Before(w.saveAt) {
		return nil
	}
	return w.save(ctx)
}

// save writes the pager to the bookmark, or finds that the bookmark must be loaded first.
func (w *worker) save(ctx context.Context) error {
	data, err := pack(w.pager)
	if err != nil {
		return err
	}
	err = w.bookmark.Save(ctx, data)
	if errors.Is(err, events.ErrBookmarkMoved) {
		w.isStale = true
		return nil
	}
	if err == nil {
		w.isDirty, w.saveAt = false, time.Now().Add(savePeriod)
	}
	return err
}

func pack(p *pager) ([]byte, error) {
	var data bytes.Buffer
	out := gzip.NewWriter(&data)
	err := errors.Join(gob.NewEncoder(out).Encode(p), out.Close())
	return data.Bytes(), err
}

func unpack(data []byte) (*pager, error) {
	in, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	p := newPager()
	return p, gob.NewDecoder(in).Decode(p)
}

// handOver deletes the bookmark of a webhook that was taken out, so that it starts afresh if it comes back.
// If heir is not empty, the webhook of that name gets the bookmark, unless it has one.
func handOver(ctx context.Context, bus *ingest.Bus, name, heir string) error {
	old := events.NewBookmark(bus, name)
	data, err := old.Load(ctx)
	if err != nil {
		return err
	}
	if data != nil && heir != "" {
		// A Bookmark that was never loaded can be saved only where there is none.
		err := events.NewBookmark(bus, heir).Save(ctx, data)
		if err != nil && !errors.Is(err, events.ErrBookmarkMoved) {
			return err
		}
	}
	return old.Delete(ctx)
}
