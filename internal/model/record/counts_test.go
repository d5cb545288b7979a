package record

import (
	"math"
	"testing"
)

func countsOf(values map[Counter]uint64) (c Counts) {
	for counter, n := range values {
		c.Put(counter, n)
	}
	return c
}

func TestAnyTwoOfSentReceivedAndLostGiveTheThird(t *testing.T) {
	type counts = map[Counter]uint64
	for name, c := range map[string]struct{ given, want counts }{
		"sent and received":       {counts{Sent: 9, Received: 7}, counts{Sent: 9, Received: 7, Lost: 2}},
		"more received than sent": {counts{Sent: 9, Received: 11}, counts{Sent: 9, Received: 11, Lost: 0}},
		"more lost than sent":     {counts{SentDE: 9, LostDE: 11}, counts{SentDE: 9, ReceivedDE: 0, LostDE: 9}},
		"received and lost":       {counts{Received: 7, Lost: 2}, counts{Sent: 9, Received: 7, Lost: 2}},
		"received alone":          {counts{Received: 7}, counts{Received: 7}},
		"sent alone":              {counts{Sent: 9}, nil},
		"lost alone":              {counts{Lost: 2}, nil},
		"a sum past 64 bits":      {counts{Received: math.MaxUint64, Lost: 1}, nil},
	} {
		got := countsOf(c.given)
		err := got.Derive()
		switch {
		case c.want == nil && err == nil:
			t.Errorf("%s: no error", name)
		case c.want != nil && got != countsOf(c.want):
			t.Errorf("%s: got %+v and %v", name, got, err)
		}
	}
}

func TestTheSharesOfACountAddUpToIt(t *testing.T) {
	for _, count := range []uint64{0, 1, 59, 61, math.MaxUint64} {
		for _, seconds := range []uint64{1, 7, 60, MaxSeconds} {
			var sum uint64
			for i := range seconds {
				share := Share(count, i, seconds)
				if share-count/seconds > 1 {
					t.Fatalf("second %d of %d gets %d of %d", i, seconds, share, count)
				}
				sum += share
			}
			if sum != count {
				t.Errorf("the %d shares of %d add up to %d", seconds, count, sum)
			}
		}
	}
}

func TestEveryEventAndCounterIsFoundByItsName(t *testing.T) {
	for _, name := range EventNames() {
		if event, ok := EventNamed([]byte(name)); !ok || event.String() != name {
			t.Errorf("%s: got %s", name, event)
		}
	}
	for counter := range AllCounters.All() {
		if found, ok := CounterNamed([]byte(counter.String())); !ok || found != counter {
			t.Errorf("%s: got %s", counter, found)
		}
	}
}
