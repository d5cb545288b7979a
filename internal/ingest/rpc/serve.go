package rpc

import (
	"bufio"
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/availd/availd/internal/ingest"
)

// A Service is what a daemon offers to others on a topic.
type Service struct {
	// Greet returns what a caller is to know of this daemon. An error leaves the call to other daemons.
	Greet func(context.Context) ([]byte, error)
	// Answer writes the answer to a question. The asker is given the text of any error.
	Answer func(ctx context.Context, question []byte, answer io.Writer) error
}

// Serve offers a service until ctx ends. It never hears the calls that are made through the same bus.
func Serve(ctx context.Context, bus *ingest.Bus, topic string, service Service) error {
	address := answerSubject + rand.Text()
	messages := make(chan *nats.Msg, 256)
	for _, subject := range []string{address, callSubject + topic} {
		sub, err := bus.Conn().ChanSubscribe(subject, messages)
		if err != nil {
			return err
		}
		defer func() { _ = sub.Unsubscribe() }() // This fails only if the connection is closed.
	}

	var working sync.WaitGroup
	defer working.Wait()
	slots := make(chan struct{}, maxAnswers)
	for {
		var msg *nats.Msg
		select {
		case <-ctx.Done():
			return nil
		case msg = <-messages:
		}
		select {
		case slots <- struct{}{}:
		default:
			continue // This daemon is busy, and another may have time.
		}
		working.Go(func() {
			defer func() { <-slots }()
			if msg.Subject == address {
				answer(ctx, bus, msg, service)
			} else {
				greet(ctx, msg, address, service)
			}
		})
	}
}

func greet(ctx context.Context, call *nats.Msg, address string, service Service) {
	greeting, err := service.Greet(ctx)
	if err != nil {
		return
	}
	// If this fails, the caller times out.
	_ = call.RespondMsg(&nats.Msg{Header: nats.Header{addressHeader: {address}}, Data: greeting})
}

// answer replies to the question of which first is the first piece.
func answer(ctx context.Context, bus *ingest.Bus, first *nats.Msg, service Service) {
	ctx, cancel := context.WithCancel(ctx)
	pieces := &pieceWriter{bus: bus, ctx: ctx, cancel: cancel, inbox: first.Reply}
	var keepingAlive sync.WaitGroup
	keepingAlive.Go(pieces.keepAlive)

	question, err := wholeQuestion(ctx, bus, first)
	if err == nil {
		out := bufio.NewWriterSize(pieces, 256<<10)
		answerErr := service.Answer(ctx, question, out)
		err = cmp.Or(answerErr, out.Flush())
	}
	cancel()
	keepingAlive.Wait()

	end := endOK
	if err != nil {
		end = err.Error()
	}
	// If this fails, the asker times out.
	_ = first.RespondMsg(&nats.Msg{Header: nats.Header{endHeader: {end}}})
}

// wholeQuestion fetches the pieces that follow first, and returns them all joined.
func wholeQuestion(ctx context.Context, bus *ingest.Bus, first *nats.Msg) (question []byte, err error) {
	ctx, cancel := context.WithTimeout(ctx, askerTimeout)
	defer cancel()
	piece := first
	for {
		question = append(question, piece.Data...)
		if piece.Header.Get(moreHeader) == "" {
			return question, nil
		}
		piece, err = bus.Conn().RequestMsgWithContext(ctx, &nats.Msg{Subject: first.Reply, Header: nats.Header{moreHeader: {"1"}}})
		if err != nil {
			return nil, fmt.Errorf("fetch the rest of the question: %w", err)
		}
	}
}

// A pieceWriter sends an answer to the asker's inbox, no faster than the asker reads it.
type pieceWriter struct {
	bus    *ingest.Bus
	ctx    context.Context
	cancel func() // ends ctx, and so the work on the answer, once the asker has gone
	inbox  string
	mu     sync.Mutex // held while a piece is under way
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

// send returns once the asker has taken the piece.
func (w *pieceWriter) send(piece []byte) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	ctx, cancel := context.WithTimeout(w.ctx, askerTimeout)
	defer cancel()
	_, err := w.bus.Conn().RequestWithContext(ctx, w.inbox, piece)
	if err != nil {
		w.cancel()
	}
	return err
}

// keepAlive sends an empty piece each second, so that the asker can tell a slow answer from a daemon that has gone.
func (w *pieceWriter) keepAlive() {
	seconds := time.Tick(time.Second)
	for {
		select {
		case <-w.ctx.Done():
			return
		case <-seconds:
			_ = w.send(nil) // A failure ends w.ctx.
		}
	}
}
