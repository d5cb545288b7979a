package follower

import (
	"cmp"
	"context"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest"
)

// upkeep is what a follower knows of its stream's configuration. Run uses it
// between sessions, and the goroutine that ticks uses it during one.
type upkeep struct {
	triedLimits bool                   // The follower has tried to give the stream its limits.
	rewritten   bool                   // Another client has changed the stream, which has not got its limits back yet.
	lastGood    jetstream.StreamConfig // the configuration before that change; zero if none was seen
}

// repair puts back the settings that a log needs, given the stream's configuration, and returns the
// repaired one. Age and size are left to setLimits. A failure is only logged: the stream may serve all the same.
func (f *Follower) repair(ctx context.Context, cfg jetstream.StreamConfig) jetstream.StreamConfig {
	changed := f.log.Repair(&cfg)

	// A daemon always sets an age, and an operator who edits one setting leaves the description alone.
	// So if either is gone, a client has replaced the whole configuration.
	lostDescription := cfg.Description == "" && f.lastGood.Description != ""
	isRewritten := len(changed) > 0 || cfg.MaxAge == 0 || lostDescription
	justFound := isRewritten && !f.rewritten
	if justFound {
		f.rewritten, f.triedLimits = true, false
	}
	if !f.rewritten {
		f.lastGood = cfg
	}
	if len(changed) == 0 {
		return cfg
	}

	cfg.Description = f.log.Description()
	_, err := f.bus.JetStream().UpdateStream(ctx, cfg)
	fields := []zap.Field{zap.String("stream", cfg.Name), zap.Strings("settings", changed)}
	switch {
	case err == nil:
		f.triedLimits = false
		f.logger.Warn("repaired the stream: "+ingest.RewriteAdvice, fields...)
	case justFound:
		f.logger.Error("cannot repair the stream", append(fields, zap.Error(err))...)
	}
	return cfg
}

// setLimits gives the stream, whose configuration is cfg, the daemon's age, size and number of copies.
func (f *Follower) setLimits(ctx context.Context, cfg jetstream.StreamConfig) error {
	if f.rewritten {
		restored, err := f.restoreLimits(ctx, cfg)
		if err != nil {
			return err
		}
		return f.bus.Replicate(ctx, restored)
	}
	changed := f.retention.Apply(&cfg)
	if changed {
		if _, err := f.bus.JetStream().UpdateStream(ctx, cfg); err != nil {
			return err
		}
	}
	return f.bus.Replicate(ctx, cfg)
}

// restoreLimits gives a rewritten stream the daemon's limits, and returns its new configuration.
// Where the daemon sets no limit, the stream gets back the one that it had before.
func (f *Follower) restoreLimits(ctx context.Context, cfg jetstream.StreamConfig) (_ jetstream.StreamConfig, err error) {
	cfg.Description = f.log.Description()
	cfg.MaxBytes = cmp.Or(f.lastGood.MaxBytes, cfg.MaxBytes)
	cfg.Replicas = cmp.Or(f.lastGood.Replicas, cfg.Replicas)
	f.retention.Apply(&cfg)

	var stream jetstream.Stream
	sizeIsKnown := cfg.MaxBytes > 0 || f.lastGood.MaxBytes != 0
	if sizeIsKnown {
		stream, err = f.bus.JetStream().UpdateStream(ctx, cfg)
	} else {
		stream, err = f.bus.Resize(ctx, cfg, ingest.DefaultLogSize)
	}
	if err != nil {
		return cfg, err
	}
	cfg = stream.CachedInfo().Config
	f.rewritten = false
	f.logger.Warn("repaired the stream's limits: "+ingest.RewriteAdvice,
		zap.String("stream", cfg.Name), zap.Stringer("max_age", cfg.MaxAge), zap.Int64("max_bytes", cfg.MaxBytes))
	return cfg, nil
}

// keeps returns how long a stream keeps a message, at the rate at which it has been filling.
func keeps(info *jetstream.StreamInfo) time.Duration {
	const forever = 100 * 365 * 24 * time.Hour
	seconds := cmp.Or(info.Config.MaxAge, forever).Seconds()
	if info.Config.MaxBytes > 0 && info.State.Bytes > 0 {
		held := max(info.State.LastTime.Sub(info.State.FirstTime), time.Second)
		secondsToFill := held.Seconds() * float64(info.Config.MaxBytes) / float64(info.State.Bytes)
		seconds = min(seconds, secondsToFill)
	}
	return time.Duration(seconds * float64(time.Second))
}
