package record

import (
	"errors"
	"fmt"
	"iter"
	"math/bits"
	"strings"
)

// Counter names one count of a record.
type Counter uint8

// The counters.
const (
	Sent Counter = iota
	Received
	Lost
	SentDE
	ReceivedDE
	LostDE
	Blocks
	SECB
	ErroredBlocks
	CC
	AIS
	Errored
	Extra
	Setups
	SetupFailures
	Disconnects
	Resets
	BitsOffered
	Bits
	BitErrors
	LinkDownMS
	BusyMS
	numCounters
)

var counterNames = [numCounters]string{
	"sent", "received", "lost", "sent_de", "received_de", "lost_de",
	"blocks", "secb", "errored_blocks", "cc", "ais", "errored", "extra",
	"setups", "setup_failures", "disconnects", "resets",
	"bits_offered", "bits", "bit_errors", "link_down_ms", "busy_ms",
}

func (c Counter) String() string { return counterNames[c] }

// CounterNamed returns the counter that is spelt name.
func CounterNamed(name []byte) (Counter, bool) {
	for c := range numCounters {
		if counterNames[c] == string(name) {
			return c, true
		}
	}
	return 0, false
}

// Set is a set of counters.
type Set uint32

// AllCounters has every counter.
const AllCounters Set = 1<<numCounters - 1

// SetOf returns the set of the given counters.
func SetOf(counters ...Counter) (s Set) {
	for _, c := range counters {
		s |= 1 << c
	}
	return s
}

// Has reports whether c is in s.
func (s Set) Has(c Counter) bool { return s&(1<<c) != 0 }

// Len returns the number of counters in s.
func (s Set) Len() int { return bits.OnesCount32(uint32(s)) }

// Index returns the position of c among the counters of s.
func (s Set) Index(c Counter) int { return (s & (1<<c - 1)).Len() }

// All yields the counters of s in order.
func (s Set) All() iter.Seq[Counter] {
	return func(yield func(Counter) bool) {
		for rest := uint32(s); rest != 0; rest &= rest - 1 {
			if !yield(Counter(bits.TrailingZeros32(rest))) {
				return
			}
		}
	}
}

// Numbered yields the counters of s in order, each with its Index.
func (s Set) Numbered() iter.Seq2[int, Counter] {
	return func(yield func(int, Counter) bool) {
		for i, rest := 0, uint32(s); rest != 0; i++ {
			if !yield(i, Counter(bits.TrailingZeros32(rest))) {
				return
			}
			rest &= rest - 1
		}
	}
}

func (s Set) String() string {
	var names []string
	for c := range s.All() {
		names = append(names, c.String())
	}
	return strings.Join(names, ", ")
}

// Counts holds a value for each counter. One that was not given is 0.
type Counts struct {
	Given Set
	N     [numCounters]uint64
}

// Put gives counter a value.
func (c *Counts) Put(counter Counter, n uint64) {
	c.Given |= 1 << counter
	c.N[counter] = n
}

// Derive completes sent, received and lost from any two of them, and likewise
// for discard-eligible frames.
func (c *Counts) Derive() error {
	if err := c.derive(Sent, Received, Lost); err != nil {
		return err
	}
	return c.derive(SentDE, ReceivedDE, LostDE)
}

var errSumOverflows = errors.New("their sum overflows 64 bits")

func (c *Counts) derive(sent, received, lost Counter) error {
	s, r, l := c.N[sent], c.N[received], c.N[lost]
	hasS, hasR, hasL := c.Given.Has(sent), c.Given.Has(received), c.Given.Has(lost)
	switch {
	case !hasS && !hasL:
		return nil
	case !hasR && !hasL:
		return fmt.Errorf("%s alone says nothing of loss: add %s or %s", sent, received, lost)
	case !hasS && !hasR:
		return fmt.Errorf("%s alone gives no ratio: add %s or %s", lost, sent, received)
	case !hasL:
		l = s - min(r, s)
	case !hasR:
		r = s - min(l, s)
	case !hasS:
		s = r + l
		if s < r {
			return fmt.Errorf("%s and %s: %w", received, lost, errSumOverflows)
		}
	}
	c.Put(sent, s)
	c.Put(received, r)
	c.Put(lost, min(l, s))
	return nil
}

// Share returns what second i gets of a count that is spread over n seconds:
// ⌊count(i+1)/n⌋ − ⌊count·i/n⌋.
func Share(count, i, n uint64) uint64 {
	if n == 1 {
		return count
	}
	whole, rest := count/n, count%n
	return whole + rest*(i+1)/n - rest*i/n
}
