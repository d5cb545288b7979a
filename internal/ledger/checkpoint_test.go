package ledger

import (
	"bytes"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/record"
)

// pagesOf makes them one after the other, as Take must seem to.
func pagesOf(head []byte, e *engine.Engine) [][]byte {
	pages := [][]byte{head}
	for i := range e.Pages() {
		page, _ := e.AppendPage(nil, i)
		pages = append(pages, page)
	}
	return pages
}

func TestACheckpointOfManyPagesComesBackWhole(t *testing.T) {
	const connections = 10_000
	r, head := newRig(t, ""), []byte("head")
	for id := range connections {
		for second := range int64(1 + id%5) {
			r.send("vc-"+strconv.Itoa(id), epoch+7*second, record.NoEvent)
		}
	}
	want := pagesOf(head, r.engine)
	taken, size := Take(time.Unix(epoch, 0), head, r.engine)
	if len(want) < 6 || size != len(slices.Concat(want...)) {
		t.Errorf("%d bytes in %d pages, want %d in six or more", size, len(want), len(slices.Concat(want...)))
	}
	check(t, r.ledger.Commit(t.Context(), taken))

	cp, err := load(t.Context(), r.ledger.readers, Format, false)
	if check(t, err); !slices.EqualFunc(cp.Pages, want, bytes.Equal) {
		t.Fatal("the ledger has other pages")
	}
	loaded, err := engine.Load(r.config.Policy, cp.EngineVersion, cp.Pages[1:])
	if check(t, err); loaded.Len() != connections || !slices.EqualFunc(pagesOf(head, loaded), want, bytes.Equal) {
		t.Errorf("the %d connections that were loaded are not those that were saved", loaded.Len())
	}
}
