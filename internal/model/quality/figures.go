// Package quality counts loss and delay within available time.
//
// A Recorder holds each second back until its state has been decided, and then adds it to a Bin.
// Bins merge exactly, so the figures of a month are as good as those of a minute.
package quality

import (
	"math/big"
	"time"

	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

// Figures are the loss and the delay of one direction over some available time. The zero Figures have none.
// A copy shares memory with the original, so one that is to be merged into must come from Clone.
type Figures struct {
	Seconds    int64 // the available time that they cover
	Sent, Lost exact.Sum

	HighLossSeconds int64
	HighLossRuns    int64 // each counts where it reaches HighLossRun seconds

	Delays   int64 // how many there were
	Min, Max time.Duration
	total    exact.Sum // of the delays, in nanoseconds

	pairs     int64     // delays that followed another within a stretch of available time
	variation exact.Sum // of their differences from those, without sign, in nanoseconds

	sketch sketch

	// Take counts these, and no bin stores them.
	Outside   int64 // of Seconds, those that may lie beyond the range that was asked for
	Undelayed int64 // of Seconds, those of quarters in which probes were sent but no delay was given
}

// HighLossRun is how many high-loss seconds in a row make a run.
const HighLossRun = 5

// Directions has the figures of each direction of a connection. One that it lacks is nil.
type Directions [record.Reverse + 1]*Figures

// Any reports whether d has any direction.
func (d Directions) Any() bool { return d != Directions{} }

// Merge adds other to d.
func (d *Directions) Merge(other Directions) {
	for dir, f := range other {
		if f == nil {
			continue
		}
		if d[dir] == nil {
			d[dir] = new(Figures)
		}
		d[dir].Merge(f)
	}
}

func (f *Figures) addDelay(delay time.Duration) {
	if f.Delays == 0 {
		f.Min = delay
	}
	f.Min, f.Max = min(f.Min, delay), max(f.Max, delay)
	f.Delays++
	f.total.Add(uint64(delay))
	f.sketch.add(delay)
}

// Merge adds g to f.
func (f *Figures) Merge(g *Figures) {
	f.Seconds += g.Seconds
	f.Outside += g.Outside
	f.Undelayed += g.Undelayed
	f.Sent.AddSum(g.Sent)
	f.Lost.AddSum(g.Lost)
	f.HighLossSeconds += g.HighLossSeconds
	f.HighLossRuns += g.HighLossRuns
	if g.Delays == 0 {
		return
	}
	if f.Delays == 0 {
		f.Min = g.Min
	}
	f.Min, f.Max = min(f.Min, g.Min), max(f.Max, g.Max)
	f.Delays += g.Delays
	f.total.AddSum(g.total)
	f.pairs += g.pairs
	f.variation.AddSum(g.variation)
	f.sketch.merge(&g.sketch)
}

// Take adds a quarter that Counts for r.
func (f *Figures) Take(b *Bin, r timeline.Range) {
	f.Merge(&b.Figures)
	f.Outside += min(max(b.Observed.To-r.To, 0), b.Seconds)
	if b.Delays == 0 && !b.Sent.Zero() {
		f.Undelayed += b.Seconds
	}
}

// Clone returns a copy of f that shares nothing with it.
func (f *Figures) Clone() (clone Figures) {
	clone.Merge(f)
	return clone
}

// LossRatio returns lost/sent. Like each figure, it is not ok if it has no denominator.
func (f *Figures) LossRatio() (ratio float64, ok bool) {
	if f.Sent.Zero() {
		return 0, false
	}
	return f.Lost.Float() / f.Sent.Float(), true
}

// MinMS returns the least delay, in milliseconds.
func (f *Figures) MinMS() (ms float64, ok bool) { return milliseconds(f.Min), f.Delays > 0 }

// MaxMS returns the greatest delay.
func (f *Figures) MaxMS() (ms float64, ok bool) { return milliseconds(f.Max), f.Delays > 0 }

// MeanMS returns the mean delay.
func (f *Figures) MeanMS() (ms float64, ok bool) { return meanMS(f.total, f.Delays) }

// JitterMS returns the mean difference, without sign, between one delay and the next.
func (f *Figures) JitterMS() (ms float64, ok bool) { return meanMS(f.variation, f.pairs) }

// PercentileMS returns the delay of the nearest rank, to within 2%.
func (f *Figures) PercentileMS(percent int64) (ms float64, ok bool) {
	return milliseconds(f.percentile(percent)), f.Delays > 0
}

func (f *Figures) percentile(percent int64) time.Duration {
	rank := (f.Delays*percent + 99) / 100
	switch {
	case rank <= 1:
		return f.Min
	case rank >= f.Delays:
		return f.Max
	}
	return min(max(f.sketch.at(uint64(rank)), f.Min), f.Max)
}

// Straddles reports whether a measure is a percentile whose true value may lie on either side of a limit, in milliseconds.
func (f *Figures) Straddles(m Measure, limit float64) bool {
	percent := map[Measure]int64{DelayP95: 95, DelayP99: 99}[m]
	rank := (f.Delays*percent + 99) / 100
	if rank <= 1 || rank >= f.Delays {
		return false
	}
	bucket := max(bucketOf(f.percentile(percent)), 0)
	least, greatest := max(edges[bucket], f.Min), min(edges[bucket+1]-1, f.Max)
	return milliseconds(least) <= limit && limit < milliseconds(greatest)
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

func meanMS(total exact.Sum, n int64) (float64, bool) {
	if n == 0 {
		return 0, false
	}
	return total.Float() / (float64(n) * float64(time.Millisecond)), true
}

// A Measure is a figure that a contract may bound.
type Measure uint8

// The measures.
const (
	Loss Measure = iota
	DelayMean
	DelayP95
	DelayP99
	Jitter
	NumMeasures
)

// String returns the key of m in an objective.
func (m Measure) String() string {
	return [...]string{"loss", "delay_mean", "delay_p95", "delay_p99", "jitter"}[m]
}

// Words names m for people.
func (m Measure) Words() string {
	return [...]string{"loss", "mean delay", "p95 delay", "p99 delay", "jitter"}[m]
}

// Exact returns a measure without rounding: Loss as a ratio, and any other in milliseconds. It is nil if it has no denominator.
func (f *Figures) Exact(m Measure) *big.Rat {
	var sum exact.Sum
	count := min(f.Delays, 1)
	switch m {
	case Loss:
		if f.Sent.Zero() {
			return nil
		}
		return new(big.Rat).SetFrac(f.Lost.Int(), f.Sent.Int())
	case DelayMean:
		sum, count = f.total, f.Delays
	case DelayP95:
		sum.Add(uint64(f.percentile(95)))
	case DelayP99:
		sum.Add(uint64(f.percentile(99)))
	default:
		sum, count = f.variation, f.pairs
	}
	if count <= 0 {
		return nil
	}
	nanoseconds := new(big.Rat).SetFrac(sum.Int(), big.NewInt(count))
	return nanoseconds.Quo(nanoseconds, big.NewRat(int64(time.Millisecond), 1))
}
