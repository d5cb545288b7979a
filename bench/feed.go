package main

import (
	"bytes"
	"context"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	perMessage = 2000
	subject    = "availd.in.main.bench"
)

// The feed shares the machine with the daemon, so it only patches digits into this line.
const line = `{"conn":"vc-0000000","ts":1766300000,"sent":8000,"lost":3,"blocks":8,"secb":0}` + "\n"

// These are the offsets in line of the digits that change.
var (
	nameAt = strings.Index(line, `0000000`)
	tsAt   = strings.Index(line, `1766`)
	lostAt = strings.Index(line, `3,`)
)

// A feed is a record a second for each connection of a fleet.
type feed struct {
	order    []int32 // holds the numbers of the connections, in the order in which they are sent
	shuffled bool    // the order changes each second
	failing  bool    // every tenth connection loses 9 cells of 8,000, which is just too many
	dice     *rand.Rand
	message  []byte

	next int64 // is the second that the next records describe
	sent int   // counts the records so far
}

func newFeed(connections int) *feed {
	f := &feed{dice: rand.New(rand.NewPCG(3, 57)), message: bytes.Repeat([]byte(line), perMessage)}
	for i := range connections {
		f.order = append(f.order, int32(i))
	}
	return f
}

// second calls send with each message of the next second. A message is valid only during that call.
func (f *feed) second(send func([]byte) error) error {
	if f.shuffled {
		f.dice.Shuffle(len(f.order), func(i, j int) { f.order[i], f.order[j] = f.order[j], f.order[i] })
	}
	ts := [10]byte(strconv.AppendInt(nil, f.next, 10))
	for ids := range slices.Chunk(f.order, perMessage) {
		for i, id := range ids {
			text := f.message[i*len(line):]
			*(*[10]byte)(text[tsAt:]) = ts
			text[lostAt] = '3'
			if f.failing && id%10 == 9 {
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
	f.next++
	f.sent += len(f.order)
	return nil
}

// publish sends some seconds with acknowledgements: each when it is over, or at once if it is past.
func (f *feed) publish(ctx context.Context, p *process, seconds int) error {
	return p.dial(func(js jetstream.JetStream) error {
		send := func(message []byte) error {
			_, err := js.Publish(ctx, subject, message)
			return err
		}
		for range seconds {
			time.Sleep(time.Until(time.Unix(f.next+1, 0)))
			if err := f.second(send); err != nil {
				return err
			}
		}
		return nil
	})
}
