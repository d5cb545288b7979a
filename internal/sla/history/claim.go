package history

import (
	"cmp"
	"fmt"
	"math"

	"github.com/availd/availd/internal/model/timeline"
)

// A Claim is what decides between namesakes in two partitions.
type Claim struct {
	until     int64 // the end of its time, which one that is not retired does not have
	partition string
}

// Claim returns that of c.
func (c *Connection) Claim() Claim {
	if c.Retired {
		return Claim{c.Timelines[timeline.Network].End(), c.Partition}
	}
	return Claim{math.MaxInt64, c.Partition}
}

// Compare puts first the one that counts: if it alone is not retired, or was
// the last to be; or else if its partition comes first by name.
func (a Claim) Compare(b Claim) int {
	return cmp.Or(cmp.Compare(b.until, a.until), cmp.Compare(a.partition, b.partition))
}

// Prevails reports whether c counts rather than its namesake in another partition.
func (c *Connection) Prevails(other *Connection) bool { return c.Claim().Compare(other.Claim()) < 0 }

// InTwo says that a connection is in two partitions.
func InTwo(name, counted, other string) string {
	return fmt.Sprintf("connection %q is in two partitions, %s and %s, and counts only in %[2]s", name, counted, other)
}
