package rpc

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/nats-io/nats.go"

	"github.com/availd/availd/internal/ingest"
)

// A Peer is another daemon that serves a topic.
type Peer struct {
	Greeting []byte
	bus      *ingest.Bus
	address  string
}

// ErrNoPeer says that no other daemon has greeted a call.
var ErrNoPeer = errors.New("no daemon answers")

// Call returns the first daemon to greet a call on a topic.
func Call(ctx context.Context, bus *ingest.Bus, topic string) (*Peer, error) {
	if err := bus.Down(); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	greeting, err := bus.Conn().RequestWithContext(ctx, callSubject+topic, nil)
	if errors.Is(err, nats.ErrNoResponders) || errors.Is(err, context.DeadlineExceeded) {
		return nil, ErrNoPeer
	}
	if err != nil {
		return nil, err
	}
	return &Peer{Greeting: greeting.Data, bus: bus, address: greeting.Header.Get(addressHeader)}, nil
}

// Ask sends a question to the peer, and passes its answer to read. The answer ends with io.EOF only if it is whole.
func (p *Peer) Ask(ctx context.Context, question []byte, read func(io.Reader) error) error {
	inbox, err := p.bus.Conn().SubscribeSync(p.bus.Conn().NewInbox())
	if err != nil {
		return err
	}
	defer func() { _ = inbox.Unsubscribe() }() // This also stops the peer's work on the answer.
	answer := &pieceReader{ctx: ctx, bus: p.bus, inbox: inbox, unasked: question}
	if err := answer.askMore(p.address); err != nil {
		return err
	}
	return read(answer)
}

// A pieceReader reads an answer from an inbox, and sends the rest of the question when the peer asks for it.
type pieceReader struct {
	ctx     context.Context
	bus     *ingest.Bus
	inbox   *nats.Subscription
	unasked []byte // the part of the question that has not been sent
	piece   []byte // the part of the answer that has come and has not been read
	err     error
}

// askMore sends the next piece of the question to a subject.
func (r *pieceReader) askMore(subject string) error {
	n := min(len(r.unasked), r.bus.MessageLimit())
	msg := &nats.Msg{Subject: subject, Reply: r.inbox.Subject, Data: r.unasked[:n]}
	r.unasked = r.unasked[n:]
	if len(r.unasked) > 0 {
		msg.Header = nats.Header{moreHeader: {"1"}}
	}
	return r.bus.Conn().PublishMsg(msg)
}

func (r *pieceReader) Read(p []byte) (int, error) {
	for len(r.piece) == 0 && r.err == nil {
		r.piece, r.err = r.next()
	}
	if r.err != nil {
		return 0, r.err
	}
	n := copy(p, r.piece)
	r.piece = r.piece[n:]
	return n, nil
}

// next waits for the peer's next message, and returns the piece of the answer in it, which may be empty.
func (r *pieceReader) next() ([]byte, error) {
	ctx, cancel := context.WithTimeout(r.ctx, pieceTimeout)
	defer cancel()
	msg, err := r.inbox.NextMsgWithContext(ctx)
	if err != nil {
		return nil, fmt.Errorf("its holder has stopped answering: %w", err)
	}
	if msg.Header.Get(moreHeader) != "" {
		return nil, r.askMore(msg.Reply)
	}
	switch end := msg.Header.Get(endHeader); end {
	case "":
		return msg.Data, msg.Respond(nil)
	case endOK:
		return nil, io.EOF
	default:
		return nil, fmt.Errorf("its holder says: %s", end)
	}
}
