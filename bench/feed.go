package main

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"
)

const (
	perMessage = 2000
	subject    = "availd.in.main.bench"
)

// The feed shares the machine with the daemon, so it only patches digits into this line.
const line = `{"conn":"vc-0000000","ts":1766300000,"sent":8000,"lost":3,"blocks":8,"secb":0}` + "\n"

var nameAt, tsAt, lostAt = bytes.Index([]byte(line), []byte(`0000000`)), bytes.Index([]byte(line), []byte(`1766`)), bytes.Index([]byte(line), []byte(`3,`))

// A feed is a record a second for each connection of a fleet.
type feed struct {
	order    []int32
	shuffled bool
	failing  bool // every tenth connection loses 9 cells of 8,000, which is just too many
	dice     *rand.Rand
	message  []byte

	next int64 // second
	sent int
}

func newFeed(connections int) *feed {
	f := &feed{dice: rand.New(rand.NewPCG(3, 57)), message: bytes.Repeat([]byte(line), perMessage)}
	for i := range connections {
		f.order = append(f.order, int32(i))
	}
	return f
}

// second passes the messages of the next one to send.
func (f *feed) second(send func([]byte) error) error {
	if f.shuffled {
		f.dice.Shuffle(len(f.order), func(i, j int) { f.order[i], f.order[j] = f.order[j], f.order[i] })
	}
	ts := [10]byte(strconv.AppendInt(nil, f.next, 10))
	for ids := range slices.Chunk(f.order, perMessage) {
		for i, id := range ids {
			text := f.message[i*len(line):]
			*(*[10]byte)(text[tsAt:]) = ts
			if text[lostAt] = '3'; f.failing && id%10 == 9 {
				text[lostAt] = '9'
			}
			for digit, n := 6, uint32(id); digit >= 0; digit, n = digit-1, n/10 {
				text[nameAt+digit] = '0' + byte(n%10)
			}
		}
		if err := send(f.message[:len(ids)*len(line)]); err != nil {
			return err
		}
	}
	f.next, f.sent = f.next+1, f.sent+len(f.order)
	return nil
}

// dial runs use with a connection to p.
func (p *process) dial(use func(jetstream.JetStream) error) error {
	conn, err := nats.Connect(p.nats)
	if err != nil {
		return err
	}
	defer conn.Close()
	js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(time.Minute))
	if err != nil {
		return err
	}
	return use(js)
}

// publish sends some seconds with acknowledgements: each when it is over, or at once if it is past.
func (f *feed) publish(ctx context.Context, p *process, seconds int) error {
	return p.dial(func(js jetstream.JetStream) (err error) {
		for i := 0; i < seconds && err == nil; i++ {
			time.Sleep(time.Until(time.Unix(f.next+1, 0)))
			err = f.second(func(message []byte) error {
				_, err := js.Publish(ctx, subject, message)
				return err
			})
		}
		return err
	})
}

// A sample is what one scrape of the summary found.
type sample struct {
	summary
	at           time.Time // when it ended
	took, behind time.Duration
	resident     float64
}

// live publishes in real time and scrapes the summary about once a second. It returns when p has taken every record.
func (f *feed) live(ctx context.Context, p *process, seconds int) (samples []sample, err error) {
	if f.next == 0 {
		f.next = time.Now().Unix()
	}
	first, before, all := f.next, f.sent, f.sent+seconds*len(f.order)
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return f.publish(ctx, p, seconds) })
	group.Go(func() error {
		// A little over a second, so that none is served again, and the samples fall in every part of one.
		for pace := time.Tick(1030 * time.Millisecond); ; {
			began := time.Now()
			s, err := p.summary(ctx)
			if err != nil {
				return err
			}
			// The first record that is not yet accepted was due when its second ended.
			due := time.Unix(first+int64((s.accepted-before)/len(f.order))+1, 0)
			resident, _ := p.memory()
			samples = append(samples, sample{s, time.Now(), time.Since(began), max(began.Sub(due), 0), resident})
			switch {
			case s.accepted == all:
				samples[len(samples)-1].behind = 0
				return nil
			case began.Sub(due) > time.Minute:
				return fmt.Errorf("a minute behind, with %d of %d records accepted", s.accepted, all)
			case f.failing && s.unavailable < len(f.order)/10: // to see when they are on the page, and not when it is next asked for
				time.Sleep(100 * time.Millisecond)
			default:
				<-pace
			}
		}
	})
	err = group.Wait()
	return samples, err
}

// quantile returns that of one figure of some samples.
func quantile[T time.Duration | float64](samples []sample, q float64, figure func(sample) T) T {
	var all []T
	for _, s := range samples {
		all = append(all, figure(s))
	}
	slices.Sort(all)
	return all[int(q*float64(len(all)-1))]
}

func behind(s sample) time.Duration { return s.behind.Round(time.Millisecond) }
func took(s sample) time.Duration   { return s.took.Round(time.Millisecond) }
func resident(s sample) float64     { return s.resident }
