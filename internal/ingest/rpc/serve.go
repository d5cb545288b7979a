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
