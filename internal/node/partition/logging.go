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

// A journal writes a partition's lines of the daemon's log. It samples them,
// so that neither a storm nor a broken feed can slow judging down.
type journal struct {
	log     *zap.Logger
	sampled *zap.Logger // 100 of each line a second, then one in 1,000
	rare    *zap.Logger // one of each line a minute
}

func newJournal(log *zap.Logger) journal {
	sample := func(period time.Duration, first, thereafter int) *zap.Logger {
		return log.WithOptions(zap.WrapCore(func(core zapcore.Core) zapcore.Core {
			return zapcore.NewSamplerWithOptions(core, period, first, thereafter)
		}))
	}
	return journal{log, sample(time.Second, 100, 1000), sample(time.Minute, 1, 0)}
}

func (j *journal) effects(effects engine.Effects) {
	for _, t := range effects.Transitions {
		level, message := zap.InfoLevel, "connection available"
		if t.State == timeline.Unavailable {
			level, message = zap.WarnLevel, "connection unavailable"
		}
		if line := j.sampled.Check(level, message); line != nil {
			line.Write(name("conn", t.Conn), zap.String("at", rfc3339(t.At)), zap.String("declared_at", rfc3339(t.DeclaredAt)),
				zap.String("cause", string(t.Cause)))
		}
	}
	for _, n := range effects.Notices {
		if line := j.sampled.Check(zap.WarnLevel, "feed cannot be judged as it is"); line != nil {
			line.Write(name("conn", n.Conn), zap.String("reason", n.Text))
		}
	}
}

var passedOver = [len(record.Tally{})]string{
	record.Duplicate: "duplicate records with other values; see /api/v1/rejects",
	record.Late:      "late records; the profile's lateness must cover the feed's disorder, and its heartbeats' period",
	record.Ignored:   "ignored records; the connection's method does not read this event, or no input has this measurement",
	record.Invalid:   "invalid records; see /api/v1/rejects",
}

// passedOver gives an example, now and then, of the records that were not accepted.
func (j *journal) passedOver(r *record.Record, outcome record.Outcome, reason error) {
	if outcome == record.Duplicate && reason == nil {
		return // the mark of a collector that retries, as it should
	}
	line := j.rare.Check(zap.WarnLevel, passedOver[outcome])
	if line == nil {
		return
	}
	fields := []zap.Field{name("conn", string(r.Conn)), name("source", string(r.Source))}
	if r.Event != record.NoEvent {
		fields = append(fields, zap.Stringer("event", r.Event))
	}
	if reason != nil {
		fields = append(fields, name("reason", reason.Error()))
	}
	line.Write(fields...)
}

// name keeps a user's text from acting on a terminal: zap escapes only the ASCII controls.
func name(key, text string) zap.Field { return zap.String(key, display.Line(text)) }
