package ledger

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/klauspost/compress/s2"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/pack"
)

// headVersion is the version of a checkpoint's first page, which is JSON. A field that
// an earlier availd must not pass over, or one that changes its meaning, raises it.
const headVersion = 1

// A Checkpoint is the state of a partition at one position of its log.
type Checkpoint struct {
	Stamp  time.Time
	Pages  [][]byte       // are compressed from Take to Commit, and come from Open uncompressed
	Chunks []engine.Chunk // finished spans that commit with the pages; Open leaves them in the ledger

	// HeadVersion is the layout of the first page. EngineVersion, a version of package pack, is that of the others.
	HeadVersion, EngineVersion int
}

// Take returns a checkpoint whose pages are head and then the engine's, and their size before they
// were compressed. Nothing can be judged meanwhile, so it uses every core. It never holds all pages whole.
func Take(stamp time.Time, head []byte, e *engine.Engine) (cp *Checkpoint, size int) {
	pages, chunks := make([][]byte, e.Pages()), make([][]engine.Chunk, e.Pages())
	var taken, bytes atomic.Int64
	var workers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), len(pages)) {
		workers.Go(func() {
			var page, block []byte
			for {
				// The last page is the largest, and goes first.
				i := len(pages) - int(taken.Add(1))
				if i < 0 {
					return
				}
				page, chunks[i] = e.AppendPage(page[:0], i)
				block = s2.Encode(block[:cap(block)], page)
				pages[i] = slices.Clone(block)
				bytes.Add(int64(len(page)))
			}
		})
	}
	workers.Wait()
	cp = &Checkpoint{
		Stamp: stamp, Pages: slices.Insert(pages, 0, s2.Encode(nil, head)), Chunks: slices.Concat(chunks...),
		HeadVersion: headVersion, EngineVersion: pack.Version,
	}
	return cp, len(head) + int(bytes.Load())
}
