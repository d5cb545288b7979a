package ingest

import (
	"cmp"
	"context"
	"slices"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"
)

// Any client that may use JetStream can rewrite a stream's configuration. Telegraf does so each time
// that it connects, unless it is told not to. So the daemon puts back what it cannot work without.

const rewriteAdvice = "another client has changed it; if that is Telegraf, set disable_stream_creation = true"

// mendIntake makes cfg take and acknowledge messages on subjects. It returns the names of the settings that it has changed.
func mendIntake(cfg *jetstream.StreamConfig, subjects []string) (changed []string) {
	isMissing := func(subject string) bool {
		return !slices.ContainsFunc(cfg.Subjects, func(filter string) bool { return server.SubjectMatchesFilter(subject, filter) })
	}
	overlaps := func(other string) bool {
		return slices.ContainsFunc(subjects, func(subject string) bool { return server.SubjectsCollide(subject, other) })
	}
	if slices.ContainsFunc(subjects, isMissing) {
		// Other subjects stay, since a collector may be publishing to them.
		others := slices.DeleteFunc(slices.Clone(cfg.Subjects), overlaps)
		cfg.Subjects = slices.Concat(subjects, others)
		changed = append(changed, "subjects")
	}
	if cfg.NoAck {
		cfg.NoAck = false
		changed = append(changed, "no_ack")
	}
	return changed
}

// mend makes cfg that of a log which takes every message, and drops only its oldest, by age or by size.
// It returns the names of the settings that it has changed.
func (l log) mend(cfg *jetstream.StreamConfig) (changed []string) {
	changed = mendIntake(cfg, l.subjects())
	if cfg.Retention != jetstream.LimitsPolicy {
		cfg.Retention = jetstream.LimitsPolicy
		changed = append(changed, "retention")
	}
	if cfg.Discard != jetstream.DiscardOld {
		cfg.Discard, cfg.DiscardNewPerSubject = jetstream.DiscardOld, false
		changed = append(changed, "discard")
	}
	if cfg.MaxMsgs > 0 || cfg.MaxMsgsPerSubject > 0 || cfg.MaxMsgSize > 0 {
		cfg.MaxMsgs, cfg.MaxMsgsPerSubject, cfg.MaxMsgSize = -1, -1, -1
		changed = append(changed, "limits on messages")
	}
	// A follower believes only the stream's leader about a missing message, and this would let any server answer.
	if cfg.AllowDirect {
		cfg.AllowDirect = false
		changed = append(changed, "allow_direct")
	}
	return changed
}

// upkeep is what a follower knows of its stream's configuration.
type upkeep struct {
	limited   bool                   // it has tried to give the stream its limits
	rewritten bool                   // another client has changed the stream, which has not got its limits back
	sound     jetstream.StreamConfig // the last that was seen before that; zero if none was
}

// repair mends the stream, whose configuration is cfg, and returns the mended one. It leaves
// the stream's age and size to limit. If it fails, the stream may serve all the same.
func (f *Follower) repair(ctx context.Context, cfg jetstream.StreamConfig) jetstream.StreamConfig {
	changed := f.log.mend(&cfg)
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

	cfg.Description = f.log.description()
	_, err := f.bus.js.UpdateStream(ctx, cfg)
	fields := []zap.Field{zap.String("stream", cfg.Name), zap.Strings("settings", changed)}
	switch {
	case err == nil:
		f.limited = false
		f.logger.Warn("repaired the stream: "+rewriteAdvice, fields...)
	case justFound:
		f.logger.Error("cannot repair the stream", append(fields, zap.Error(err))...)
	}
	return cfg
}

// limit gives the stream, whose configuration is cfg, the daemon's age, size and number of copies.
func (f *Follower) limit(ctx context.Context, cfg jetstream.StreamConfig) (err error) {
	if f.rewritten {
		cfg, err = f.restoreLimits(ctx, cfg)
	} else if f.retention.apply(&cfg) {
		_, err = f.bus.js.UpdateStream(ctx, cfg)
	}
	if err != nil {
		return err
	}
	return f.bus.replicate(ctx, cfg)
}

// restoreLimits goes by what the stream had before it was rewritten, wherever the daemon's configuration is silent.
func (f *Follower) restoreLimits(ctx context.Context, cfg jetstream.StreamConfig) (_ jetstream.StreamConfig, err error) {
	cfg.Description = f.log.description()
	cfg.MaxBytes = cmp.Or(f.sound.MaxBytes, cfg.MaxBytes)
	cfg.Replicas = cmp.Or(f.sound.Replicas, cfg.Replicas)
	f.retention.apply(&cfg)

	var stream jetstream.Stream
	sizeIsKnown := cfg.MaxBytes > 0 || f.sound.MaxBytes != 0
	if sizeIsKnown {
		stream, err = f.bus.js.UpdateStream(ctx, cfg)
	} else {
		stream, err = f.bus.reserve(ctx, f.bus.js.UpdateStream, cfg, defaultLogBytes, logShare)
	}
	if err != nil {
		return cfg, err
	}
	cfg = stream.CachedInfo().Config
	f.rewritten = false
	f.logger.Warn("repaired the stream's limits: "+rewriteAdvice,
		zap.String("stream", cfg.Name), zap.Stringer("max_age", cfg.MaxAge), zap.Int64("max_bytes", cfg.MaxBytes))
	return cfg, nil
}
