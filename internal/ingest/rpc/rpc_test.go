package rpc

import (
	"bytes"
	"context"
	"io"
	"sync"
	"testing"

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
