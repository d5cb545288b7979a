package daemon

import (
	"context"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

// paceCollector keeps the garbage of a large heap to about headroom, or a quarter of
// it, until ctx ends. Go would let it double, though nearly all of it is
// connections that stay. GOGC in the environment takes its place.
func paceCollector(ctx context.Context) {
	const headroom, leastPercent, mostPercent = 448 << 20, 25, 100
	if os.Getenv("GOGC") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	for percent, poll := mostPercent, time.Tick(250*time.Millisecond); ; {
		select {
		case <-ctx.Done():
			return
		case <-poll:
		}
		metrics.Read(live)
		// A change stops the world for a moment.
		if want := min(max(int(100*headroom/(live[0].Value.Uint64()+1)), leastPercent), mostPercent); want != percent {
			percent = want
			debug.SetGCPercent(percent)
		}
	}
}
