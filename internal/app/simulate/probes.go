package simulate

import (
	"context"
	"math"
	"math/rand/v2"
	"time"

	"github.com/availd/availd/internal/model/record"
)

// A probedLine is one whose probes have delays. It is never cut, so it adds nothing to a plan's truth.
type probedLine struct {
	name []byte
	// usual is how it fares most of the time, and worst at the height of a bad spell.
	usual, worst fare
}

// A fare is how the probes of a line fare at some time.
type fare struct {
	loss           float64
	least, queuing float64 // are in milliseconds: the shortest round trip, and the mean wait on top of it
}

var probedLines = []probedLine{
	{[]byte("sim-ethernet-degraded"), fare{loss: 0.015, least: 31, queuing: 9}, fare{loss: 0.16, least: 58, queuing: 55}},
	{[]byte("sim-ethernet-healthy"), fare{least: 11, queuing: 0.8}, fare{least: 11, queuing: 1.6}},
}

var prober = []byte("prober")

const (
	probesPerSecond = 5
	// A bad spell fills the middle of each spellCycle seconds.
	spellCycle, spellSeconds = 2 * 3600, 30 * 60
	// The queues swell and shrink once in each swellSeconds.
	swellSeconds = 35 * 60
)

// reportProbes gives out a second's records of the probed lines, if the plan has them.
func (p Plan) reportProbes(ctx context.Context, second int64, out Sink) error {
	if !p.Probed {
		return nil
	}
	dice := rand.New(rand.NewPCG(p.Seed, uint64(second)))
	for _, l := range probedLines {
		r := record.Record{Conn: l.name, Source: prober, Second: second, Seconds: 1}
		l.fareAfter(second-p.Start).probe(&r, dice)
		if err := out.Add(ctx, &r); err != nil {
			return err
		}
	}
	return nil
}

// fareAfter returns the line's fare some seconds after its first probe.
func (l probedLine) fareAfter(seconds int64) fare {
	fromHeight := float64(seconds%spellCycle-spellCycle/2) / spellSeconds
	badness := max(1-4*fromHeight*fromHeight, 0)
	blend := func(usual, worst float64) float64 { return usual + badness*(worst-usual) }
	swell := 1 + 0.4*math.Sin(2*math.Pi*float64(seconds)/swellSeconds)
	return fare{
		loss:    blend(l.usual.loss, l.worst.loss),
		least:   blend(l.usual.least, l.worst.least),
		queuing: blend(l.usual.queuing, l.worst.queuing) * swell,
	}
}

// probe fills in the probes of one second.
func (f fare) probe(r *record.Record, dice *rand.Rand) {
	r.Delays.Given = true
	for range probesPerSecond {
		if dice.Float64() < f.loss {
			continue
		}
		milliseconds := f.least + f.queuing*dice.ExpFloat64()
		r.Delays.List = append(r.Delays.List, time.Duration(milliseconds*1000)*time.Microsecond)
	}
	putLoss(r, probesPerSecond, uint64(probesPerSecond-len(r.Delays.List)))
}
