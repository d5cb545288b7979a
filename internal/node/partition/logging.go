package partition

import (
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/wire/display"
)

// A feedLog writes the lines of the daemon's log that records cause. It samples
// them, so that neither a storm of outages nor a broken feed can slow judging down.
type feedLog struct {
	sampled *zap.Logger // writes 100 of each line a second, then one in 1,000
	rare    *zap.Logger // writes one of each line a minute

	show func(engine.Transition) // unless it is nil, it takes the transitions in place of the log
}

func newFeedLog(log *zap.Logger, show func(engine.Transition)) feedLog {
	sample := func(period time.Duration, first, thereafter int) *zap.Logger {
		return log.WithOptions(zap.WrapCore(func(core zapcore.Core) zapcore.Core {
			return zapcore.NewSamplerWithOptions(core, period, first, thereafter)
		}))
	}
	return feedLog{sampled: sample(time.Second, 100, 1000), rare: sample(time.Minute, 1, 0), show: show}
}

func (l *feedLog) effects(effects engine.Effects) {
	for _, t := range effects.Transitions {
		if l.show != nil {
			l.show(t)
		} else {
			LogTransition(l.sampled, t)
		}
	}
	for _, n := range effects.Notices {
		if line := l.sampled.Check(zap.WarnLevel, "feed cannot be judged as it is"); line != nil {
			line.Write(userText("conn", n.Conn), zap.String("reason", n.Text))
		}
	}
}

// LogTransition writes the line of an outage or a recovery.
func LogTransition(log *zap.Logger, t engine.Transition) {
	level, message := zap.InfoLevel, "connection available"
	if t.State == timeline.Unavailable {
		level, message = zap.WarnLevel, "connection unavailable"
	}
	if line := log.Check(level, message); line != nil {
		line.Write(userText("conn", t.Conn), zap.String("at", rfc3339(t.At)), zap.String("declared_at", rfc3339(t.DeclaredAt)),
			zap.String("cause", string(t.Cause)))
	}
}

var notAcceptedMessages = [len(record.Tally{})]string{
	record.Duplicate: "duplicate records with other values; see /api/v1/rejects",
	record.Late:      "late records; the profile's lateness must cover the feed's disorder, and its heartbeats' period",
	record.Ignored:   "ignored records; the connection's method does not read this event, or no input has this measurement",
	record.Invalid:   "invalid records; see /api/v1/rejects",
}

// notAccepted gives an example, now and then, of the records that were not accepted.
func (l *feedLog) notAccepted(r *record.Record, outcome record.Outcome, reason error) {
	if outcome == record.Duplicate && reason == nil {
		return // an exact duplicate comes from a collector that retries, as it should
	}
	line := l.rare.Check(zap.WarnLevel, notAcceptedMessages[outcome])
	if line == nil {
		return
	}
	fields := []zap.Field{userText("conn", string(r.Conn)), userText("source", string(r.Source))}
	if r.Event != record.NoEvent {
		fields = append(fields, zap.Stringer("event", r.Event))
	}
	if reason != nil {
		fields = append(fields, userText("reason", reason.Error()))
	}
	line.Write(fields...)
}

// userText keeps a user's text from acting on a terminal: zap escapes only the ASCII controls.
func userText(key, text string) zap.Field { return zap.String(key, display.Line(text)) }
