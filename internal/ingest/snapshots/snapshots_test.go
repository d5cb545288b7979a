package snapshots

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/availd/availd/internal/ingest/ingesttest"
)

func TestSnapshotsOfAGrowingLedgerFitAStrictServer(t *testing.T) {
	t.Parallel()
	for name, configuration := range map[string]string{"max_payload": ingesttest.SmallPayload, "max_bytes_required": ingesttest.SizeRequired} {
		t.Run(name, func(t *testing.T) {
			store, path := NewStore(ingesttest.Connect(t, ingesttest.StartServer(t, configuration)), "main"), filepath.Join(t.TempDir(), "ledger")
			for _, size := range []int{200 << 10, 2 << 20, 10 << 20} {
				ledger, label := ingesttest.Noise(size), fmt.Sprint(size)
				ingesttest.Check(t, os.WriteFile(path, ledger, 0o600))
				ingesttest.Check(t, store.Put(t.Context(), path, label))

				listed, err := store.List(t.Context())
				ingesttest.Check(t, err)
				var fetched bytes.Buffer
				ingesttest.Check(t, store.Get(t.Context(), listed[len(listed)-1].Name, &fetched))
				if !bytes.Equal(fetched.Bytes(), ledger) {
					t.Errorf("%d bytes came back as %d", size, fetched.Len())
				}
			}
		})
	}
}

func put(t *testing.T, s *Store, label string) {
	path := filepath.Join(t.TempDir(), "ledger")
	ingesttest.Check(t, os.WriteFile(path, []byte("the ledger"), 0o600))
	ingesttest.Check(t, s.Put(t.Context(), path, label))
}

func list(t *testing.T, s *Store) []Snapshot {
	snapshots, err := s.List(t.Context())
	ingesttest.Check(t, err)
	return snapshots
}

func TestEachPartitionHasAStoreThatIsEmptyAtFirst(t *testing.T) {
	t.Parallel()
	bus := ingesttest.NewBus(t)
	put(t, NewStore(bus, "east"), "of the east")
	if got := list(t, NewStore(bus, "west")); len(got) != 0 {
		t.Errorf("the west has %v", got)
	}
}

func TestPruneDeletesOnlyWhatItNamesAndLeavesNoTrace(t *testing.T) {
	t.Parallel()
	s := NewStore(ingesttest.NewBus(t), "main")
	put(t, s, "old")
	old := list(t, s)[0]
	put(t, s, "new")

	ingesttest.Check(t, s.Prune(t.Context(), []string{old.Name}))
	left := list(t, s)
	if len(left) != 1 || left[0].Label != "new" {
		t.Fatalf("%v are left", left)
	}
	ingesttest.Check(t, s.Prune(t.Context(), []string{left[0].Name}))
	stream, err := s.stream(t.Context())
	ingesttest.Check(t, err)
	if messages := stream.CachedInfo().State.Msgs; messages != 0 {
		t.Errorf("an empty store holds %d messages", messages)
	}
}

func TestADraftThatAReplicaIsWritingIsNeitherListedNorPruned(t *testing.T) {
	t.Parallel()
	s := NewStore(ingesttest.NewBus(t), "main")
	objects, err := s.open(t.Context(), 0)
	ingesttest.Check(t, err)
	_, err = objects.PutString(t.Context(), "theirs"+draftMark, "half a ledger")
	ingesttest.Check(t, err)

	if got := list(t, s); len(got) != 0 {
		t.Errorf("%v are listed", got)
	}
	ingesttest.Check(t, s.Prune(t.Context(), nil))
	ingesttest.Check(t, s.Get(t.Context(), "theirs"+draftMark, io.Discard))
}
