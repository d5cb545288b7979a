package webhook

import (
	"context"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/events"
	"github.com/availd/availd/internal/wire/display"
)

const (
	pollPeriod = 200 * time.Millisecond
	// savePeriod bounds how often mere reading is saved. What was not saved is read again after a crash.
	savePeriod = 5 * time.Second
	// stopDelay is how long a request that is under way may take when the daemon stops, so that it need not be repeated.
	stopDelay = 2 * time.Second
	// leadDelay is more than it takes to choose the daemon that sends.
	leadDelay = 15 * time.Second

	firstBackoff, maxBackoff = time.Second, time.Minute
)

// A worker sends the messages of one webhook, for as long as its daemon is the one that leads.
type worker struct {
	bus     *ingest.Bus
	lookup  Lookup
	log     *zap.Logger
	health  health
	current *atomic.Pointer[target]
	since   time.Time // A webhook without a bookmark starts from this time.

	target   *target // is the current one, as of the start of this step
	bookmark *events.Bookmark
	pager    *pager // nil until it has been loaded
	isStale  bool   // The bookmark must be loaded before anything else is done.
	isDirty  bool   // The pager differs from the bookmark.

	saveAt, reviewAt, retryAt time.Time // when each is next due
	backoff                   time.Duration
	isRefused                 bool // The last try to deliver failed.
}

// run works until ctx ends.
func (w *worker) run(ctx context.Context) {
	// A daemon that takes over after a long time must not send all that has happened since it started.
	if earliest := time.Now().Add(-leadDelay); w.since.Before(earliest) {
		w.since = earliest
	}
	w.target = w.current.Load()
	w.bookmark, w.isStale = events.NewBookmark(w.bus, w.target.Name), true
	defer w.health.reset()

	lingering, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	context.AfterFunc(ctx, func() { time.AfterFunc(stopDelay, cancel) })

	var lastErr error
	for ctx.Err() == nil {
		isBusy, err := w.step(lingering)
		if err != nil && lastErr == nil {
			w.log.Warn("a webhook waits for NATS", zap.Error(err))
		}
		lastErr = err
		w.health.show(w.pager, w.isRefused || err != nil)
		if isBusy && err == nil {
			continue
		}
		select {
		case <-ctx.Done():
		case <-time.After(pollPeriod):
		}
	}
	if w.isDirty && !w.isStale {
		_ = w.save(lingering) // If this fails, the next to lead does the last steps again.
	}
}

// step does all that is due, and reports whether more may be due at once.
func (w *worker) step(ctx context.Context) (isBusy bool, err error) {
	if err := w.bus.Down(); err != nil {
		return false, err
	}
	w.followReload()
	if w.isStale {
		if err := w.load(ctx); err != nil {
			return false, err
		}
	}
	hasRead, err := w.read(ctx)
	if err != nil {
		return false, err
	}
	if !hasRead {
		w.review(ctx)
	}
	if w.pager.flush(w.target, time.Now()) {
		w.mustSave()
	}
	// A message is saved before it is sent. So of two daemons that both lead, only one decides what it says.
	if err := w.saveIfDue(ctx); err != nil || w.isStale {
		return false, err
	}
	hasSent := w.deliver(ctx)
	return hasRead || hasSent, w.saveIfDue(ctx)
}

// followReload takes up the configuration in force. A reload may have repaired the webhook, so it ends the back-off.
func (w *worker) followReload() {
	current := w.current.Load()
	if current.Hook != w.target.Hook {
		w.retryAt, w.backoff, w.isRefused = time.Time{}, 0, false
	}
	w.target = current
}

// read gives the pager the next events, and reports whether there were any.
func (w *worker) read(ctx context.Context) (bool, error) {
	stored, position, err := events.Read(ctx, w.bus, w.pager.Position)
	if err != nil {
		return false, err
	}
	w.pager.Position = position
	now := time.Now()
	tooOld := 0
	for _, e := range stored {
		w.isDirty = true
		omitted := w.pager.take(e, w.target, now)
		w.health.omit(omitted)
		if omitted == omittedHistory {
			tooOld++
		}
	}
	if tooOld > 0 {
		w.log.Info("a webhook is not told of outages that had ended long before their records came", zap.Int("outages", tooOld))
	}
	return len(stored) > 0, nil
}

// deliver tries the oldest message if that is due, and reports whether it has left the outbox.
func (w *worker) deliver(ctx context.Context) bool {
	if len(w.pager.Outbox) == 0 || time.Now().Before(w.retryAt) {
		return false
	}
	w.health.show(w.pager, w.isRefused)
	m := w.pager.Outbox[0]
	failed := w.target.post(ctx, m)
	switch {
	case failed == nil:
		w.health.sent.Inc()
		if w.isRefused {
			w.log.Info("a webhook works again")
		}
	case ctx.Err() != nil:
		return false
	case failed.permanent:
		w.health.failed.Inc()
		w.health.dropped.Inc()
		w.log.Error("a webhook's message is dropped", zap.String("id", m.ID), zap.String("error", display.Line(failed.reason)), zap.String("text", m.Text()))
	default:
		w.health.failed.Inc()
		w.backoff = min(max(2*w.backoff, firstBackoff), maxBackoff)
		wait := max(w.backoff, failed.retryAfter)
		w.retryAt, w.isRefused = time.Now().Add(wait), true
		w.log.Warn("a webhook has failed", zap.String("id", m.ID), zap.String("error", display.Line(failed.reason)), zap.Stringer("retry_in", wait))
		return false
	}
	w.backoff, w.isRefused = 0, failed != nil
	w.pager.Outbox = w.pager.Outbox[1:]
	w.mustSave()
	return true
}
