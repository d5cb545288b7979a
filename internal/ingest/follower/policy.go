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

// A judging configuration is one message: YAML, or that in Zstandard if it is long.
const plainPolicy = 64 << 10

var zstdMagic = []byte("\x28\xb5\x2f\xfd")

// CheckPolicy returns an error if a judging configuration cannot go through the log.
func CheckPolicy(text []byte) error {
	_, err := packPolicy(text, ingest.MaxMessage-ingest.HeaderRoom)
	return err
}

// CheckPolicyFor returns an error if a judging configuration cannot go through b's server, which may take only small messages.
func CheckPolicyFor(b *ingest.Bus, text []byte) error {
	_, err := packPolicy(text, b.MessageLimit())
	return err
}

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

// unpackPolicy returns what it cannot read as it is, for the parser to refuse.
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

// policies are what a follower knows of judging configurations.
type policies struct {
	own     atomic.Pointer[[]byte] // the daemon's
	inForce atomic.Pointer[[]byte] // at the follower's position
	echoed  atomic.Bool            // own has been in force since the daemon took it

	mu        sync.Mutex // held while the log is written
	announced bool       // own has been the last in the log since the daemon took it
}

// Own returns the daemon's judging configuration.
func (p *policies) Own() []byte { return *p.own.Load() }

func (p *policies) enforce(text []byte) {
	if p.inForce.Store(&text); bytes.Equal(text, p.Own()) {
		p.echoed.Store(true)
	}
}

// Announce makes text the daemon's judging configuration, and writes it to the
// log unless it is the last there. After an error, f keeps trying.
func (f *Follower) Announce(ctx context.Context, text []byte) error {
	f.mu.Lock()
	f.own.Store(&text)
	f.echoed.Store(bytes.Equal(text, *f.inForce.Load()))
	f.announced = false
	f.mu.Unlock()
	return f.announce(ctx, false)
}

// announce writes the daemon's configuration if it has not yet. If the log may have
// lost one, it sees to it that there is one: a replica's, once that has taken over.
func (f *Follower) announce(ctx context.Context, lost bool) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.announced && !lost {
		return nil
	}
	stream, err := f.bus.JetStream().Stream(ctx, f.log.Stream())
	if err != nil {
		return err
	}
	last, err := ingest.OptionalMessage(stream.GetLastMsgForSubject(ctx, f.log.Policy()))
	switch taken := f.announced && f.echoed.Load(); {
	case err != nil:
	case taken && last.Data == nil:
		err = f.replacePolicy(ctx, last, *f.inForce.Load())
	case !taken && !bytes.Equal(unpackPolicy(last.Data), f.Own()):
		err = f.replacePolicy(ctx, last, f.Own())
	}
	if err != nil {
		return fmt.Errorf("write the judging configuration: %w", err)
	}
	f.announced = true
	return nil
}

// replacePolicy writes the last one again before the new. The one in force is also
// written again when it expires. So whatever retention has taken, the first
// policy in the log is the one that judged the records before it.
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
		// A replica may be doing the same.
		ack, err := f.bus.JetStream().Publish(ctx, f.log.Policy(), data, jetstream.WithExpectLastSequencePerSubject(seq))
		if err != nil {
			return err
		}
		seq = ack.Sequence
	}
	return nil
}

// policyAfter returns the one in force just after a sequence that follows a hole, or nil if the log has none.
func (f *Follower) policyAfter(ctx context.Context, stream jetstream.Stream, seq uint64) ([]byte, error) {
	msg, err := ingest.OptionalMessage(stream.GetMsg(ctx, seq+1, jetstream.WithGetMsgSubject(f.log.Policy())))
	if err != nil {
		return nil, err
	}
	return unpackPolicy(msg.Data), nil
}
