package quality

import (
	"slices"
	"time"

	"github.com/availd/availd/internal/model/record"
)

// A sketch counts delays in buckets that are each 4% wider than the last, so that any of them is known to within 2%.
//
// That is DDSketch's idea. Its library finds a bucket by floating-point logarithms, which may differ between two replicas'
// processors, and keeps its counts as floats in far more bytes than a bin has. Here the edges are whole nanoseconds.
type sketch struct {
	tiny   uint64   // delays below the first edge
	first  int      // the bucket of counts[0]
	counts []uint64 // from the lowest bucket that has any to the highest
}

// edges holds the least delay of each bucket, and one more that ends the last. They are part of the ledger's format.
var edges = func() []time.Duration {
	edges := []time.Duration{time.Microsecond}
	for last := edges[0]; last <= record.MaxDelay; {
		last += last / 25
		edges = append(edges, last)
	}
	return edges
}()

// bucketOf returns the bucket of a delay, or -1 for a tiny one.
func bucketOf(delay time.Duration) int {
	i, _ := slices.BinarySearch(edges, delay+1)
	return i - 1
}

func (s *sketch) add(delay time.Duration) {
	bucket := bucketOf(delay)
	if bucket < 0 {
		s.tiny++
		return
	}
	s.widen(bucket, bucket+1)
	s.counts[bucket-s.first]++
}

// widen makes room for the buckets [from, to).
func (s *sketch) widen(from, to int) {
	if len(s.counts) == 0 {
		s.first = from
	}
	end := s.first + len(s.counts)
	if s.first <= from && to <= end {
		return
	}
	from, to = min(from, s.first), max(to, end)
	wider := make([]uint64, to-from) // It grows no more than it must, since every connection has one.
	copy(wider[s.first-from:], s.counts)
	s.first, s.counts = from, wider
}

func (s *sketch) merge(other *sketch) {
	s.tiny += other.tiny
	if len(other.counts) == 0 {
		return
	}
	s.widen(other.first, other.first+len(other.counts))
	counts := s.counts[other.first-s.first:]
	for i, n := range other.counts {
		counts[i] += n
	}
}

// at returns the delay of a rank, which counts from 1.
func (s *sketch) at(rank uint64) time.Duration {
	seen := s.tiny
	for i, n := range s.counts {
		if seen >= rank {
			break
		}
		seen += n
		if seen >= rank {
			// The harmonic mean of the edges is as far, by share, from one as from the other.
			low := edges[s.first+i]
			return low + low/51
		}
	}
	return 0
}
