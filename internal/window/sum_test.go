package window

import (
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/availd/availd/internal/model/record"
)

func TestAppendEqualsMerge(t *testing.T) {
	dice := rand.New(rand.NewPCG(3, 57))
	for range 1000 {
		keep := record.Set(dice.Uint32()) & record.AllCounters
		short, long := NewBuffer(keep, new(Room)), NewBuffer(keep, new(Room))
		for at := int64(100); at < 130; {
			r := record.Record{Second: at + dice.Int64N(5) - 2, Seconds: 3 + dice.Int64N(4), Order: record.Order{Nano: dice.Uint32N(2), Seq: dice.Uint64N(2)}}
			for c := range (record.Set(dice.Uint32())&record.AllCounters | 1).All() {
				r.Counts.Put(c, dice.Uint64())
			}
			from := max(r.Second, at)
			short.appendCounters(&r, from, r.End())
			if result := long.mergeCounters(&r, from, r.End()); result != Added || !reflect.DeepEqual(short, long) {
				t.Fatalf("%+v: appended %+v, merged %+v with result %d", r, short, long, result)
			}
			at = r.End()
		}
	}
}
