package probe

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/availd/availd/internal/source"
)

// troubleMemory is for how long a protocol counts as in trouble after a void probe.
const troubleMemory = 10 * time.Second

var protocols = []Protocol{ICMP, STAMP, TCP}

// health has the counters of each protocol. The map itself never changes.
type health map[Protocol]*counters

type counters struct {
	tries, failures, passedOver atomic.Uint64

	mu        sync.Mutex
	trouble   error
	troubleAt time.Time
}

func newHealth() health {
	h := health{}
	for _, protocol := range protocols {
		h[protocol] = new(counters)
	}
	return h
}

// fail counts probes that are void, or were never sent, and remembers why.
func (c *counters) fail(probes int, reason error) {
	c.failures.Add(uint64(probes))
	c.mu.Lock()
	defer c.mu.Unlock()
	c.trouble, c.troubleAt = reason, time.Now()
}

func (c *counters) recentTrouble() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.trouble == nil || time.Since(c.troubleAt) > troubleMemory {
		return ""
	}
	return c.trouble.Error()
}

func (h health) report(targets []Target) (all []source.Health) {
	connections := map[Protocol]int{}
	for i := range targets {
		connections[targets[i].Protocol]++
	}
	for _, protocol := range protocols {
		if connections[protocol] == 0 {
			continue
		}
		c := h[protocol]
		all = append(all, source.Health{
			Kind: "probe", Name: string(protocol), Connections: connections[protocol], Trouble: c.recentTrouble(),
			Tries: c.tries.Load(), Failures: c.failures.Load(), PassedOver: c.passedOver.Load(),
		})
	}
	return all
}
