package follower

import (
	"bytes"
	"context"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/klauspost/compress/zstd"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/availd/availd/internal/ingest"
)

// plainPolicy is the length up to which a policy is stored as plain YAML. A
// longer one is compressed with Zstandard, because it must fit in one message.
const plainPolicy = 64 << 10

var zstdMagic = []byte("\x28\xb5\x2f\xfd")

// CheckPolicy returns an error if a policy is too long for the log on any server.
func CheckPolicy(text []byte) error {
	_, err := packPolicy(text, ingest.MaxMessage-ingest.HeaderRoom)
	return err
}

// CheckPolicyFor returns an error if a policy is too long for the server of b, which may take only small messages.
func CheckPolicyFor(b *ingest.Bus, text []byte) error {
	_, err := packPolicy(text, b.MessageLimit())
	return err
}

// packPolicy returns the message that carries a policy, in at most room bytes.
func packPolicy(text []byte, room int) ([]byte, error) {
	if len(text) <= min(plainPolicy, room) {
		return text, nil
	}
	encoder, err := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithEncoderLevel(zstd.SpeedBetterCompression))
	if err != nil {
		return nil, err
	}
	packed := encoder.EncodeAll(text, nil)
	switch {
	case len(packed) > ingest.MaxMessage-ingest.HeaderRoom:
		return nil, fmt.Errorf("profiles and connections take %d kB compressed, and must fit one NATS message of 1 MiB: use globs in place of names", len(packed)/1000)
	case len(packed) > room:
		return nil, fmt.Errorf("profiles and connections take %d kB compressed, and the NATS server takes %d kB in a message: "+
			"raise its max_payload, or use globs in place of names", len(packed)/1000, room/1000)
	}
	return packed, nil
}

// unpackPolicy returns the policy in a message. Data that does not
// decompress is returned as it is, so that the policy's parser refuses it.
func unpackPolicy(data []byte) []byte {
	if !bytes.HasPrefix(data, zstdMagic) {
		return data
	}
	decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(256<<20))
	if err != nil {
		return data
	}
	defer decoder.Close()
	if text, err := decoder.DecodeAll(data, nil); err == nil {
		return text
	}
	return data
}

// policies holds the two policies that a follower knows. They differ until the daemon's own has
// come back through the log, and again once a replica has written another after it.
type policies struct {
	own     atomic.Pointer[[]byte] // the one in the daemon's configuration
	inForce atomic.Pointer[[]byte] // the one that applies at the follower's position

	// ownTookEffect says that own has been in force at some time since the daemon was given it.
	ownTookEffect atomic.Bool

	// mu is held while a policy is written to the log, and guards announced.
	mu sync.Mutex
	// announced says that own has been the last policy in the log at some time since the daemon was given it.
	announced bool
}

// Own returns the daemon's judging configuration.
func (p *policies) Own() []byte { return *p.own.Load() }

// enforce notes that text is the policy in force from the follower's position on.
func (p *policies) enforce(text []byte) {
	p.inForce.Store(&text)
	if bytes.Equal(text, p.Own()) {
		p.ownTookEffect.Store(true)
	}
}

// Announce makes text the daemon's judging configuration, and writes it to the
// log unless it is the last there. After an error, f keeps trying.
func (f *Follower) Announce(ctx context.Context, text []byte) error {
	f.mu.Lock()
	f.own.Store(&text)
	f.ownTookEffect.Store(bytes.Equal(text, *f.inForce.Load()))
	f.announced = false
	f.mu.Unlock()
	return f.announce(ctx, false)
}

// announce writes the daemon's policy to the log, unless it has done so already. If the log may have
// lost its policy, announce sees to it that there is one. That is the policy in force, once the
// daemon's own has had its turn: a replica's later policy must not be undone.
func (f *Follower) announce(ctx context.Context, mayBeLost bool) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.announced && !mayBeLost {
		return nil
	}
	stream, err := f.bus.JetStream().Stream(ctx, f.log.Stream())
	if err != nil {
		return err
	}
	if err := f.writePolicyIfNeeded(ctx, stream); err != nil {
		return fmt.Errorf("write the judging configuration: %w", err)
	}
	f.announced = true
	return nil
}

func (f *Follower) writePolicyIfNeeded(ctx context.Context, stream jetstream.Stream) error {
	last, err := ingest.OptionalMessage(stream.GetLastMsgForSubject(ctx, f.log.Policy()))
	if err != nil {
		return err
	}
	ownHadItsTurn := f.announced && f.ownTookEffect.Load()
	switch {
	case ownHadItsTurn && last.Data == nil:
		return f.replacePolicy(ctx, last, *f.inForce.Load())
	case !ownHadItsTurn && !bytes.Equal(unpackPolicy(last.Data), f.Own()):
		return f.replacePolicy(ctx, last, f.Own())
	default:
		return nil
	}
}

// replacePolicy writes the log's last policy again, if it has one, and then text. The policy in force is
// also written again when it expires. Together these keep an invariant: whatever retention has
// removed, the first policy in the log is the one that judged the records before it.
func (f *Follower) replacePolicy(ctx context.Context, last *jetstream.RawStreamMsg, text []byte) error {
	packed, err := packPolicy(text, f.bus.MessageLimit())
	if err != nil {
		return err
	}
	seq := last.Sequence
	for _, data := range [][]byte{last.Data, packed} {
		if data == nil {
			continue
		}
		// The expected sequence makes this fail if a replica has written a policy meanwhile.
		ack, err := f.bus.JetStream().Publish(ctx, f.log.Policy(), data, jetstream.WithExpectLastSequencePerSubject(seq))
		if err != nil {
			return err
		}
		seq = ack.Sequence
	}
	return nil
}

// policyAfter returns the first policy in the log after seq, or nil if there is none. By the
// invariant of replacePolicy, that is the one in force just after a hole that starts at seq.
func (f *Follower) policyAfter(ctx context.Context, stream jetstream.Stream, seq uint64) ([]byte, error) {
	msg, err := ingest.OptionalMessage(stream.GetMsg(ctx, seq+1, jetstream.WithGetMsgSubject(f.log.Policy())))
	if err != nil {
		return nil, err
	}
	return unpackPolicy(msg.Data), nil
}
