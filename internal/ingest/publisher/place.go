package publisher

import (
	"github.com/cespare/xxhash/v2"

	"github.com/availd/availd/internal/model/record"
)

// Place returns the index of the partition that a connection belongs to: the one
// with the highest XXH64 of its name, a slash and the connection's name. The order
// of the list does not matter, and a new partition takes only its own share from
// the others. Collectors rely on this, so it must never change.
func Place(partitions []string, conn []byte) (index int) {
	var buffer [64 + 1 + record.MaxName]byte // This holds the longest key, so nothing is allocated.
	var highest uint64
	for i, name := range partitions {
		key := append(buffer[:0], name...)
		key = append(key, '/')
		key = append(key, conn...)
		sum := xxhash.Sum64(key)
		if sum > highest {
			index, highest = i, sum
		}
	}
	return index
}
