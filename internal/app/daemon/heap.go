package daemon

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// paceGarbageCollector keeps the garbage of a large heap to about headroom, or to a quarter of the
// heap if that is more, until ctx ends. Go would let the heap double, though nearly all of it is
// connections that stay. If the environment sets GOGC, that decides instead.
func paceGarbageCollector(ctx context.Context) {
	const headroom, leastPercent, mostPercent = 448 << 20, 25, 100
	if os.Getenv("GOGC") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	percent := mostPercent
	poll := time.Tick(250 * time.Millisecond)
	for {
		select {
		case <-ctx.Done():
			return
		case <-poll:
		}
		metrics.Read(live)
		headroomPercent := int(100 * headroom / (live[0].Value.Uint64() + 1))
		want := min(max(headroomPercent, leastPercent), mostPercent)
		if want != percent { // setting it stops the world for a moment
			percent = want
			debug.SetGCPercent(percent)
		}
	}
}
