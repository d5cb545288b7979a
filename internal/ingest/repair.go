package ingest

import (
	"slices"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"
)

// RewriteAdvice ends the message that is logged when a stream has been repaired.
//
// Any client that may use JetStream can rewrite a stream's configuration. Telegraf does so each time
// that it connects, unless it is told not to. So the daemon puts back what it cannot work without.
const RewriteAdvice = "another client has changed it; if that is Telegraf, set disable_stream_creation = true"

// RepairIntake makes cfg take and acknowledge messages on subjects. It returns the names of the settings that it has changed.
func RepairIntake(cfg *jetstream.StreamConfig, subjects []string) (changed []string) {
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

// Repair makes cfg that of a log which takes every message, and drops only its oldest, by age or by size.
// It returns the names of the settings that it has changed.
func (l Log) Repair(cfg *jetstream.StreamConfig) (changed []string) {
	changed = RepairIntake(cfg, l.Subjects())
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
