package follower

import (
	"cmp"
	"context"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest"
)

// upkeep is what a follower knows of its stream's configuration.
type upkeep struct {
	limited   bool                   // it has tried to give the stream its limits
	rewritten bool                   // another client has changed the stream, which has not got its limits back
	sound     jetstream.StreamConfig // the last that was seen before that; zero if none was
}

// repair mends the stream, whose configuration is cfg, and returns the mended one. It leaves
// the stream's age and size to limit. If it fails, the stream may serve all the same.
func (f *Follower) repair(ctx context.Context, cfg jetstream.StreamConfig) jetstream.StreamConfig {
	changed := f.log.Mend(&cfg)
	// A daemon always sets an age, and an operator who edits one setting leaves the description.
	wasReset := cfg.MaxAge == 0 || cfg.Description == "" && f.sound.Description != ""
	justFound := !f.rewritten && (len(changed) > 0 || wasReset)
	if justFound {
		f.rewritten, f.limited = true, false
	}
	if !f.rewritten {
		f.sound = cfg
	}
	if len(changed) == 0 {
		return cfg
	}

	cfg.Description = f.log.Description()
	_, err := f.bus.JetStream().UpdateStream(ctx, cfg)
	fields := []zap.Field{zap.String("stream", cfg.Name), zap.Strings("settings", changed)}
	switch {
	case err == nil:
		f.limited = false
		f.logger.Warn("repaired the stream: "+ingest.RewriteAdvice, fields...)
	case justFound:
		f.logger.Error("cannot repair the stream", append(fields, zap.Error(err))...)
	}
	return cfg
}

// limit gives the stream, whose configuration is cfg, the daemon's age, size and number of copies.
func (f *Follower) limit(ctx context.Context, cfg jetstream.StreamConfig) (err error) {
	if f.rewritten {
		cfg, err = f.restoreLimits(ctx, cfg)
	} else if f.retention.Apply(&cfg) {
		_, err = f.bus.JetStream().UpdateStream(ctx, cfg)
	}
	if err != nil {
		return err
	}
	return f.bus.Replicate(ctx, cfg)
}

// restoreLimits goes by what the stream had before it was rewritten, wherever the daemon's configuration is silent.
func (f *Follower) restoreLimits(ctx context.Context, cfg jetstream.StreamConfig) (_ jetstream.StreamConfig, err error) {
	cfg.Description = f.log.Description()
	cfg.MaxBytes = cmp.Or(f.sound.MaxBytes, cfg.MaxBytes)
	cfg.Replicas = cmp.Or(f.sound.Replicas, cfg.Replicas)
	f.retention.Apply(&cfg)

	var stream jetstream.Stream
	sizeIsKnown := cfg.MaxBytes > 0 || f.sound.MaxBytes != 0
	if sizeIsKnown {
		stream, err = f.bus.JetStream().UpdateStream(ctx, cfg)
	} else {
		stream, err = f.bus.Reserve(ctx, f.bus.JetStream().UpdateStream, cfg, ingest.DefaultLogBytes, ingest.LogShare)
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
	seconds := info.Config.MaxAge.Seconds()
	if seconds == 0 {
		seconds = (100 * 365 * 24 * time.Hour).Seconds()
	}
	if s := &info.State; info.Config.MaxBytes > 0 && s.Bytes > 0 {
		held := max(s.LastTime.Sub(s.FirstTime), time.Second)
		seconds = min(seconds, held.Seconds()*float64(info.Config.MaxBytes)/float64(s.Bytes))
	}
	return time.Duration(seconds * float64(time.Second))
}
