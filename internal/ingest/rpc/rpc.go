package rpc

import (
	"bufio"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/availd/availd/internal/ingest"
)

// Daemons ask each other in two steps. A call goes to all who serve a topic, and
// the first to greet it is then asked. A queue group would do in one step, but
// would go on giving a share of the questions to a daemon that is frozen.
//
// An answer may be of any length. It comes in pieces, each of which waits for the one before to be taken.
// So may a question: the daemon that is asked fetches the pieces that follow the first.
const (
	callSubject   = "availd.call.v1."
	answerSubject = "availd.ask.v1."

	addressHeader = "Availd-Address"
	endHeader     = "Availd-End"  // on the last piece: "ok", or what went wrong
	moreHeader    = "Availd-More" // on a piece of a question that is not its last, and on the request for the next

	callTimeout   = 3 * time.Second
	pieceTimeout  = 5 * time.Second // an empty piece comes each second
	readerTimeout = time.Minute
	maxAnswers    = 32 // at a time, for each topic
)

// A Service is what a daemon offers others on a topic.
type Service struct {
	// Greet returns what a caller is to know of this daemon, or an error to let the call pass.
	Greet  func(context.Context) ([]byte, error)
	Answer func(ctx context.Context, question []byte, answer io.Writer) error
}

// Serve offers a service until ctx ends. A daemon never hears its own calls.
func Serve(ctx context.Context, b *ingest.Bus, topic string, s Service) error {
	address, messages := answerSubject+rand.Text(), make(chan *nats.Msg, 256)
	for _, subject := range []string{address, callSubject + topic} {
		sub, err := b.Conn().ChanSubscribe(subject, messages)
		if err != nil {
			return err
		}
		defer func() { _ = sub.Unsubscribe() }() // fails only if the connection is closed
	}

	var working sync.WaitGroup
	defer working.Wait()
	for turns := make(chan struct{}, maxAnswers); ; {
		var msg *nats.Msg
		select {
		case <-ctx.Done():
			return nil
		case msg = <-messages:
		}
		select {
		case turns <- struct{}{}:
		default:
			continue // another daemon may have time
		}
		working.Go(func() {
			defer func() { <-turns }()
			if msg.Subject == address {
				answer(ctx, b, msg, s)
			} else if greeting, err := s.Greet(ctx); err == nil {
				_ = msg.RespondMsg(&nats.Msg{Header: nats.Header{addressHeader: {address}}, Data: greeting}) // the caller times out
			}
		})
	}
}

func answer(ctx context.Context, b *ingest.Bus, question *nats.Msg, s Service) {
	ctx, cancel := context.WithCancel(ctx)
	w := &pieceWriter{bus: b, ctx: ctx, cancel: cancel, inbox: question.Reply}
	var alive sync.WaitGroup
	alive.Go(w.keepAlive)

	out := bufio.NewWriterSize(w, 256<<10)
	end := "ok"
	data, err := wholeQuestion(ctx, b, question)
	if err == nil {
		err = cmp.Or(s.Answer(ctx, data, out), out.Flush())
	}
	if err != nil {
		end = err.Error()
	}
	cancel()
	alive.Wait()
	_ = question.RespondMsg(&nats.Msg{Header: nats.Header{endHeader: {end}}}) // the asker times out
}

// wholeQuestion returns the question that starts with first.
func wholeQuestion(ctx context.Context, b *ingest.Bus, first *nats.Msg) (question []byte, err error) {
	ctx, cancel := context.WithTimeout(ctx, readerTimeout)
	defer cancel()
	for piece := first; err == nil; {
		question = append(question, piece.Data...)
		if piece.Header.Get(moreHeader) == "" {
			return question, nil
		}
		piece, err = b.Conn().RequestMsgWithContext(ctx, &nats.Msg{Subject: first.Reply, Header: nats.Header{moreHeader: {"1"}}})
	}
	return nil, fmt.Errorf("fetch the rest of the question: %w", err)
}

type pieceWriter struct {
	bus    *ingest.Bus
	ctx    context.Context
	cancel func() // the asker has gone
	inbox  string
	mu     sync.Mutex
}

func (w *pieceWriter) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		n := min(len(rest), int(w.bus.Conn().MaxPayload()))
		if err := w.send(rest[:n]); err != nil {
			return len(p) - len(rest), err
		}
		rest = rest[n:]
	}
	return len(p), nil
}

func (w *pieceWriter) send(piece []byte) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	ctx, cancel := context.WithTimeout(w.ctx, readerTimeout)
	defer cancel()
	_, err := w.bus.Conn().RequestWithContext(ctx, w.inbox, piece)
	if err != nil {
		w.cancel()
	}
	return err
}

func (w *pieceWriter) keepAlive() {
	for second := time.Tick(time.Second); ; {
		select {
		case <-w.ctx.Done():
			return
		case <-second:
			_ = w.send(nil) // a failure ends ctx
		}
	}
}

// A Peer is another daemon that serves a topic.
type Peer struct {
	Greeting []byte
	bus      *ingest.Bus
	address  string
}

// ErrNoPeer says that no other daemon has greeted a call.
var ErrNoPeer = errors.New("no daemon answers")

// Call returns the first daemon to greet a call on a topic.
func Call(ctx context.Context, b *ingest.Bus, topic string) (*Peer, error) {
	if err := b.Down(); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	msg, err := b.Conn().RequestWithContext(ctx, callSubject+topic, nil)
	if errors.Is(err, nats.ErrNoResponders) || errors.Is(err, context.DeadlineExceeded) {
		return nil, ErrNoPeer
	} else if err != nil {
		return nil, err
	}
	return &Peer{msg.Data, b, msg.Header.Get(addressHeader)}, nil
}

// Ask gives read the answer to a question. That ends with io.EOF only if it is whole.
func (p *Peer) Ask(ctx context.Context, question []byte, read func(io.Reader) error) error {
	inbox, err := p.bus.Conn().SubscribeSync(p.bus.Conn().NewInbox())
	if err != nil {
		return err
	}
	defer func() { _ = inbox.Unsubscribe() }() // which also stops the peer
	answer := &pieceReader{ctx: ctx, bus: p.bus, inbox: inbox, unasked: question}
	if err := answer.askMore(p.address); err != nil {
		return err
	}
	return read(answer)
}

type pieceReader struct {
	ctx     context.Context
	bus     *ingest.Bus
	inbox   *nats.Subscription
	unasked []byte // the rest of the question
	piece   []byte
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
	case "ok":
		return nil, io.EOF
	default:
		return nil, fmt.Errorf("its holder says: %s", end)
	}
}
