package journalstream

import (
	"fmt"
	"sync"
	"testing"

	"github.com/availd/availd/internal/ingest/ingesttest"
	"github.com/availd/availd/internal/sla/journal"
)

func note(reason string) *journal.Entry {
	return &journal.Entry{Kind: journal.Note, Name: "a", From: 1, To: 2, Reason: reason, Author: "who"}
}

func TestWritersThatRaceStoreEachEntryOnce(t *testing.T) {
	s := New(ingesttest.NewBus(t))
	var writers sync.WaitGroup
	for range 4 {
		writers.Go(func() {
			for i := range 20 {
				if _, _, err := s.Write(t.Context(), note(fmt.Sprint(i))); err != nil {
					t.Error(err)
				}
			}
		})
	}
	writers.Wait()
	j, err := s.Read(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if entries := j.List(journal.Selection{}); len(entries) != 20 {
		t.Errorf("%d entries", len(entries))
	}
}
