package rpc

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"testing"
	"time"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/ingesttest"
)

func TestAQuestionMayBeLongerThanAMessage(t *testing.T) {
	t.Parallel()
	url := ingesttest.StartServer(t, ingesttest.SmallPayload)
	asker, holder := ingesttest.Connect(t, url), ingesttest.Connect(t, url)
	echo := Service{
		Greet: func(context.Context) ([]byte, error) { return nil, nil },
		Answer: func(_ context.Context, question []byte, answer io.Writer) error {
			_, err := answer.Write(question)
			return err
		},
	}
	var serving sync.WaitGroup
	t.Cleanup(serving.Wait)
	serving.Go(func() {
		if err := Serve(t.Context(), holder, "echo", echo); err != nil {
			t.Error(err)
		}
	})
	var peer *Peer
	ingesttest.Until(t, func() (err error) {
		peer, err = Call(t.Context(), asker, "echo")
		return err
	})

	for _, size := range []int{0, 64<<10 - ingest.HeaderRoom, 64 << 10, 1 << 20} {
		question := ingesttest.Noise(size)
		var answer []byte
		ingesttest.Check(t, peer.Ask(t.Context(), question, func(r io.Reader) (err error) {
			answer, err = io.ReadAll(r)
			return err
		}))
		if !bytes.Equal(answer, question) {
			t.Errorf("%d bytes came back as %d", size, len(answer))
		}
	}
}

func greeter(greeting string) func(context.Context) ([]byte, error) {
	return func(context.Context) ([]byte, error) { return []byte(greeting), nil }
}

// serve offers a service on a new bus until the test ends, and returns that bus once the server knows of the service.
func serve(t *testing.T, url string, service Service) *ingest.Bus {
	bus := ingesttest.Connect(t, url)
	before := bus.Conn().NumSubscriptions()
	var serving sync.WaitGroup
	t.Cleanup(serving.Wait)
	serving.Go(func() {
		if err := Serve(t.Context(), bus, "topic", service); err != nil {
			t.Error(err)
		}
	})
	ingesttest.Until(t, func() error {
		if bus.Conn().NumSubscriptions() < before+2 {
			return errors.New("it has not subscribed to its address and its topic")
		}
		return bus.Conn().Flush()
	})
	return bus
}

func call(t *testing.T, url string) *Peer {
	peer, err := Call(t.Context(), ingesttest.Connect(t, url), "topic")
	ingesttest.Check(t, err)
	return peer
}

func TestADaemonDoesNotAnswerItself(t *testing.T) {
	t.Parallel()
	bus := serve(t, ingesttest.StartServer(t, ""), Service{Greet: greeter("myself")})
	ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	_, err := Call(ctx, bus, "topic")
	if !errors.Is(err, ErrNoPeer) {
		t.Errorf("got %v", err)
	}
}

func TestACallPassesOverADaemonThatDeclines(t *testing.T) {
	t.Parallel()
	url := ingesttest.StartServer(t, "")
	serve(t, url, Service{Greet: func(context.Context) ([]byte, error) { return nil, errors.New("not ready") }})
	serve(t, url, Service{Greet: greeter("ready")})
	if got := string(call(t, url).Greeting); got != "ready" {
		t.Errorf("the greeting is %q", got)
	}
}

func TestAnAnswerThatFailsHalfWayDoesNotLookWhole(t *testing.T) {
	t.Parallel()
	url := ingesttest.StartServer(t, "")
	serve(t, url, Service{Greet: greeter(""), Answer: func(_ context.Context, _ []byte, answer io.Writer) error {
		fmt.Fprint(answer, "the first half")
		return errors.New("the disk has failed")
	}})
	err := call(t, url).Ask(t.Context(), nil, func(answer io.Reader) error {
		_, err := io.ReadAll(answer)
		return err
	})
	ingesttest.WantError(t, err, "its holder says: the disk has failed")
}

func TestTheWorkOnAnAnswerEndsWhenItsAskerHasGone(t *testing.T) {
	t.Parallel()
	url := ingesttest.StartServer(t, "")
	ended := make(chan error, 1)
	askerHasGone := make(chan struct{})
	serve(t, url, Service{Greet: greeter(""), Answer: func(ctx context.Context, _ []byte, answer io.Writer) error {
		<-askerHasGone
		_, err := answer.Write(ingesttest.Noise(1 << 20))
		ended <- ctx.Err()
		return err
	}})
	peer := call(t, url)
	ingesttest.Check(t, peer.Ask(t.Context(), nil, func(io.Reader) error { return nil }))
	ingesttest.Check(t, peer.bus.Conn().Flush())
	close(askerHasGone)
	if err := <-ended; !errors.Is(err, context.Canceled) {
		t.Errorf("the context of the answer has %v", err)
	}
}
