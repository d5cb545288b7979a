package frstate

import (
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

// A block is the sums of the assessment period under way (§7.3.1).
type block struct {
	params *thresholds

	sent, lost, sentDE, lostDE         exact.Sum
	received, errored, extra           exact.Sum // frames with either value of DE
	setups, setupFailures, disconnects exact.Sum
	framesDE0, framesDE1               bool // frames with that value of DE were sent or received
}

func (b *block) Add(_ int64, s *record.Second) timeline.Cause {
	n := &s.N
	b.sent.Add(n[record.Sent])
	b.lost.Add(n[record.Lost])
	b.sentDE.Add(n[record.SentDE])
	b.lostDE.Add(n[record.LostDE])
	b.received.Add(n[record.Received])
	b.received.Add(n[record.ReceivedDE])
	b.errored.Add(n[record.Errored])
	b.extra.Add(n[record.Extra])
	b.setups.Add(n[record.Setups])
	b.setupFailures.Add(n[record.SetupFailures])
	b.disconnects.Add(n[record.Disconnects])
	b.framesDE0 = b.framesDE0 || n[record.Sent] > 0 || n[record.Received] > 0
	b.framesDE1 = b.framesDE1 || n[record.SentDE] > 0 || n[record.ReceivedDE] > 0
	if s.HasAIS() { // the physical layer has failed (Table A.1, Note 4)
		return method.AIS
	}
	return ""
}

// Judge finds the block available unless it meets a criterion (A.1.2). Annex D has nothing to go by without frames.
func (b *block) Judge(observed int64) (timeline.State, timeline.Cause) {
	if cause := b.params.exceeded(b, observed); cause != "" {
		return timeline.Unavailable, cause
	}
	if b.params.lossOnly && !b.framesDE0 && !b.framesDE1 {
		return timeline.Idle, ""
	}
	return timeline.Available, ""
}

func (b *block) Reset() { *b = block{params: b.params} }

func (b *block) Pack(c *pack.Codec) {
	pack.Bools(c, &b.framesDE0, &b.framesDE1)
	exact.PackSums(c, &b.sent, &b.lost, &b.sentDE, &b.lostDE, &b.received, &b.errored, &b.extra, &b.setups, &b.setupFailures, &b.disconnects)
}
