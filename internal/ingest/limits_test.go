package ingest

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/zap"
)

const (
	smallPayload = "max_payload: 64KB\n"
	sizeRequired = `accounts {a {users: [{user: a}], jetstream {max_file: 256MB, max_mem: 0, max_bytes_required: true}}}
no_auth_user: a
`
)

func noise(size int) []byte {
	data := make([]byte, size)
	rand.Read(data)
	return data
}

func TestSnapshotsOfAGrowingLedgerFitAStrictServer(t *testing.T) {
	t.Parallel()
	for name, configuration := range map[string]string{"max_payload": smallPayload, "max_bytes_required": sizeRequired} {
		t.Run(name, func(t *testing.T) {
			shelf, path := NewShelf(busTo(t, outsideServer(t, configuration)), "main"), filepath.Join(t.TempDir(), "ledger")
			for _, size := range []int{200 << 10, 2 << 20, 10 << 20} {
				ledger, label := noise(size), fmt.Sprint(size)
				succeed(t, os.WriteFile(path, ledger, 0o600))
				succeed(t, shelf.Put(t.Context(), path, label))

				shelved, err := shelf.List(t.Context())
				succeed(t, err)
				var fetched bytes.Buffer
				succeed(t, shelf.Get(t.Context(), shelved[len(shelved)-1].Name, &fetched))
				if !bytes.Equal(fetched.Bytes(), ledger) {
					t.Errorf("%d bytes came back as %d", size, fetched.Len())
				}
			}
		})
	}
}

func TestALongPolicyAndManyEventsFitAStrictServer(t *testing.T) {
	t.Parallel()
	bus := busTo(t, outsideServer(t, smallPayload+sizeRequired))
	policy := bytes.Repeat([]byte("#"), 64<<10)
	f := startFollower(t, bus, policy, Retention{MaxAge: time.Hour})
	until(t, f.Problem)
	if !bytes.Equal(*f.inForce.Load(), policy) {
		t.Error("the policy is not in force")
	}

	events := make([]Event, 2*maxBatch)
	for i := range events {
		events[i] = Event{EventID{Stamp: 1, Index: i}, bytes.Repeat([]byte("1"), 400)}
	}
	stored, err := NewEmitter(bus, "main", zap.NewNop()).Store(t.Context(), events)
	if err != nil || stored != len(events) {
		t.Errorf("%d of %d events are stored: %v", stored, len(events), err)
	}
}

func TestAPolicyThatCannotFitNamesTheServersLimit(t *testing.T) {
	t.Parallel()
	f := startFollower(t, busTo(t, outsideServer(t, smallPayload)), noise(100<<10), Retention{MaxAge: time.Hour})
	until(t, func() error {
		if err := f.Problem(); err == nil || !strings.Contains(err.Error(), "max_payload") {
			return errors.Join(errors.New("the limit is not named"), err)
		}
		return nil
	})
}

func TestAQuestionMayBeLongerThanAMessage(t *testing.T) {
	t.Parallel()
	url := outsideServer(t, smallPayload)
	asker, holder := busTo(t, url), busTo(t, url)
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
		if err := holder.Serve(t.Context(), "echo", echo); err != nil {
			t.Error(err)
		}
	})
	var peer *Peer
	until(t, func() (err error) {
		peer, err = asker.Call(t.Context(), "echo")
		return err
	})

	for _, size := range []int{0, 64<<10 - headerRoom, 64 << 10, 1 << 20} {
		question := noise(size)
		var answer []byte
		succeed(t, peer.Ask(t.Context(), question, func(r io.Reader) (err error) {
			answer, err = io.ReadAll(r)
			return err
		}))
		if !bytes.Equal(answer, question) {
			t.Errorf("%d bytes came back as %d", size, len(answer))
		}
	}
}
