package snapshots

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/availd/availd/internal/ingest/ingesttest"
)

func TestSnapshotsOfAGrowingLedgerFitAStrictServer(t *testing.T) {
	t.Parallel()
	for name, configuration := range map[string]string{"max_payload": ingesttest.SmallPayload, "max_bytes_required": ingesttest.SizeRequired} {
		t.Run(name, func(t *testing.T) {
			shelf, path := NewStore(ingesttest.Connect(t, ingesttest.StartServer(t, configuration)), "main"), filepath.Join(t.TempDir(), "ledger")
			for _, size := range []int{200 << 10, 2 << 20, 10 << 20} {
				ledger, label := ingesttest.Noise(size), fmt.Sprint(size)
				ingesttest.Check(t, os.WriteFile(path, ledger, 0o600))
				ingesttest.Check(t, shelf.Put(t.Context(), path, label))

				shelved, err := shelf.List(t.Context())
				ingesttest.Check(t, err)
				var fetched bytes.Buffer
				ingesttest.Check(t, shelf.Get(t.Context(), shelved[len(shelved)-1].Name, &fetched))
				if !bytes.Equal(fetched.Bytes(), ledger) {
					t.Errorf("%d bytes came back as %d", size, fetched.Len())
				}
			}
		})
	}
}
