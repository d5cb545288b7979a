package window

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/record"
)

func newBuffer(keep ...record.Counter) *Buffer {
	b := NewBuffer(record.SetOf(keep...), new(Room))
	return &b
}

// add gives b a record of one counter that covers the seconds [from, to).
func add(b *Buffer, from, to int64, seq uint64, counter record.Counter, n uint64) Result {
	r := record.Record{Second: from, Seconds: to - from, Order: record.Order{Seq: seq}}
	r.Counts.Put(counter, n)
	return b.AddCounters(&r, from, to)
}

// drain removes the seconds before end, and returns them.
func drain(b *Buffer, end int64) map[int64]record.Second {
	seconds := map[int64]record.Second{}
	var s record.Second
	b.Drain(end, false, &s, func(from, _ int64) { seconds[from] = s })
	return seconds
}

func TestOverlappingRecordsAddUpSecondBySecond(t *testing.T) {
	dice := rand.New(rand.NewPCG(4, 4))
	for range 500 {
		b := newBuffer(record.Sent, record.Lost)
		want := map[int64]record.Second{}
		for seq := range uint64(8) {
			from := 100 + dice.Int64N(20)
			to := from + 1 + dice.Int64N(10)
			counter, n := []record.Counter{record.Sent, record.Lost}[dice.IntN(2)], dice.Uint64N(100)
			add(b, from, to, seq, counter, n)
			for at := from; at < to; at++ {
				s := want[at]
				s.Put(counter, s.N[counter]+record.Share(n, uint64(at-from), uint64(to-from)))
				want[at] = s
			}
		}
		got := drain(b, 100+dice.Int64N(30))
		maps.Copy(got, drain(b, 200))
		if !maps.Equal(got, want) || b.Len() != 0 {
			t.Fatalf("got %v\nwant %v", got, want)
		}
	}
}

func TestWhatBecomesOfASecondRecord(t *testing.T) {
	for _, c := range []struct {
		name    string
		seq     uint64
		counter record.Counter
		n       uint64
		result  Result
		sent    uint64
	}{
		{"the same again", 5, record.Sent, 10, Repeated, 10},
		{"the same place with another value", 5, record.Sent, 9, Differs, 10},
		{"an earlier one", 4, record.Sent, 10, Repeated, 10},
		{"the same place with another counter", 5, record.Lost, 1, Added, 10},
		{"a later one", 6, record.Sent, 10, Added, 20},
		{"one too large", 6, record.Sent, math.MaxUint64, Overflowed, 10},
	} {
		b := newBuffer(record.Sent, record.Lost)
		add(b, 100, 101, 5, record.Sent, 10)
		result := add(b, 100, 101, c.seq, c.counter, c.n)
		sent := drain(b, 101)[100].N[record.Sent]
		if result != c.result || sent != c.sent {
			t.Errorf("%s: result %d and sent %d, want %d and %d", c.name, result, sent, c.result, c.sent)
		}
	}
}

func TestHeartbeatsTakeOneRun(t *testing.T) {
	b := newBuffer(record.Sent)
	for at := int64(100); at < 400; at++ {
		b.Watch(at, at+1)
	}
	if b.Len() != 1 || b.Unbroken().Seconds() != 300 {
		t.Errorf("%d runs cover %v", b.Len(), b.Unbroken())
	}
}

func TestASecondKeepsItsLatestStatus(t *testing.T) {
	b := newBuffer()
	b.SetStatus(100, record.Order{Seq: 2}, record.Inactive)
	b.SetStatus(100, record.Order{Seq: 1}, record.Active)
	b.SetStatus(105, record.Order{}, record.Inactive)
	wasInactive := b.ClearStatus(101)
	if !wasInactive || b.InactiveUntil() != 101 {
		t.Errorf("ClearStatus reports %t, and leaves it inactive until %d, want true and 101", wasInactive, b.InactiveUntil())
	}
}

func TestSavedSecondsLoadIntoABufferOfOtherCounters(t *testing.T) {
	old := newBuffer(record.Sent, record.Lost)
	add(old, 100, 102, 0, record.Sent, 20)
	add(old, 100, 102, 0, record.Lost, 6)
	saver := pack.Saver(nil)
	old.Pack(saver, 0)

	b, loader := newBuffer(record.Lost, record.AIS), pack.Loader(saver.Saved())
	b.Pack(loader, 0)
	if err := loader.Err(); err != nil {
		t.Fatal(err)
	}
	n := drain(b, 102)[101].N
	if got := []uint64{n[record.Sent], n[record.Lost], n[record.AIS]}; !slices.Equal(got, []uint64{0, 3, 0}) {
		t.Errorf("sent, lost and ais are %v, want only the 3 lost", got)
	}
}
