package quality

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

func TestEveryDelayIsKnownToWithinTwoPercent(t *testing.T) {
	for i, low := range edges[:len(edges)-1] {
		for _, delay := range []time.Duration{low, edges[i+1] - 1} {
			var s sketch
			s.add(delay)
			if got := s.at(1); math.Abs(float64(got-delay)) > 0.02*float64(delay) {
				t.Errorf("%s is taken for %s", delay, got)
			}
		}
	}
}

// randomBin returns the quarter that starts at a second, and its delays.
func randomBin(dice *rand.Rand, start int64) (*Bin, []time.Duration) {
	b := &Bin{Observed: timeline.Range{From: start + dice.Int64N(10), To: start + 900}}
	b.Seconds, b.Sent, b.Lost = 800, exact.SumOfHalves(dice.Uint64N(2), dice.Uint64()), exact.SumOf(math.MaxUint64-dice.Uint64N(2))
	unit, spread := []time.Duration{1, time.Microsecond}[dice.IntN(2)], 25*dice.Float64()
	delays := make([]time.Duration, dice.IntN(200))
	for i := range delays {
		delays[i] = min(time.Duration(math.Exp(spread*dice.Float64())), record.MaxDelay).Truncate(unit)
		b.addDelay(delays[i])
	}
	return b, delays
}

func TestPackedBinsMergeToTheFiguresOfAllTheirDelays(t *testing.T) {
	for seed := range uint64(50) {
		dice := rand.New(rand.NewPCG(seed, 18))
		var chunk timeline.Chunk
		var direct, merged Figures
		var all []time.Duration
		for i := range int64(8) {
			b, delays := randomBin(dice, 1772323200+i*1800)
			chunk, all = Append(chunk, Quarter, b), append(all, delays...)
			direct.Merge(&b.Figures)
		}
		for b := range Bins(Quarter, chunk) {
			merged.Merge(&b.Figures)
		}
		if !Valid(Quarter, chunk) || !reflect.DeepEqual(merged, direct) {
			t.Fatalf("seed %d: got %+v, want %+v", seed, merged, direct)
		}
		slices.Sort(all)
		for _, percent := range []int64{1, 50, 95, 99} {
			want := all[int(math.Ceil(float64(len(all))*float64(percent)/100))-1]
			got := merged.percentile(percent)
			if want >= time.Microsecond && math.Abs(float64(got-want)) > 0.02*float64(want) {
				t.Errorf("seed %d: percentile %d is %s, want %s", seed, percent, got, want)
			}
		}
	}
}

func FuzzBins(f *testing.F) {
	b, _ := randomBin(rand.New(rand.NewPCG(1, 1)), 900)
	f.Add(Append(timeline.Chunk{}, Quarter, b).Data)
	f.Fuzz(func(t *testing.T, data []byte) {
		var sum Figures
		for b := range Bins(Quarter, timeline.Chunk{Data: data}) {
			sum.Merge(&b.Figures)
		}
		if median := sum.percentile(50); median < sum.Min || median > sum.Max || sum.Max > record.MaxDelay {
			t.Errorf("the median is %s in %+v", median, sum)
		}
	})
}
