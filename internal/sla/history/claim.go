package history

import (
	"cmp"
	"fmt"
	"math"

	"github.com/availd/availd/internal/model/timeline"
)

// A Claim decides which copy counts when two partitions have a connection of the same name.
type Claim struct {
	until     int64 // the end of its timeline if it is retired, and otherwise the end of time
	partition string
}

// Claim returns the little that must be kept of c to compare it with another copy.
func (c *Connection) Claim() Claim {
	if c.Retired {
		return Claim{c.Timelines[timeline.Network].End(), c.Partition}
	}
	return Claim{math.MaxInt64, c.Partition}
}

// Compare puts first the claim that counts. A live connection beats a retired one, and one that
// was retired later beats one that was retired earlier. Otherwise the first partition by name wins.
func (a Claim) Compare(b Claim) int {
	return cmp.Or(cmp.Compare(b.until, a.until), cmp.Compare(a.partition, b.partition))
}

// Prevails reports whether c counts rather than its copy in another partition.
func (c *Connection) Prevails(other *Connection) bool { return c.Claim().Compare(other.Claim()) < 0 }

// InTwo returns the message that a connection is in two partitions.
func InTwo(name, counted, other string) string {
	return fmt.Sprintf("connection %q is in two partitions, %s and %s, and counts only in %[2]s", name, counted, other)
}
