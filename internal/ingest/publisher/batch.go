package publisher

import (
	"bytes"
	"slices"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/wire/codec"
)

// A batcher packs records into messages, and keeps one direction's second in one message where it
// fits. If a publisher were held up between two halves of a second, the daemon would close that
// second, and judge it, on the first half alone.
type batcher struct {
	queue []*group            // in the order of their first records
	open  map[groupKey]*group // those in the queue that take more records
	size  int                 // bytes in the queue
	clock int                 // how often age has been called
}

// A group is the records that should travel in one message.
type group struct {
	key   groupKey
	lines []byte
	born  int // the batcher's clock at its first record
}

type groupKey struct {
	conn   string
	dir    record.Dir
	second int64
}

func (b *batcher) add(r *record.Record) { b.addLine(r, codec.AppendJSON(nil, r)) }

// addLine adds r, of which line is the JSON.
func (b *batcher) addLine(r *record.Record, line []byte) {
	// Heartbeats and retirements speak of the records before them, so they must not join an earlier group and overtake any.
	alone := r.Event == record.EventHeartbeat || r.Event == record.EventRetire
	b.put(groupKey{string(r.Conn), r.Dir, r.Second}, alone, line)
}

// addPoint adds a line of line protocol, with its line end. Its measurement and tags stand for its connection and direction.
func (b *batcher) addPoint(line []byte, p *codec.Point) {
	series := slices.Clone(p.Measurement)
	for _, tag := range p.Cells[:p.Tags] {
		series = append(series, 0)
		series = append(series, tag.Text...)
	}
	second, _, _ := codec.ParseTime(p.Time) // The daemon will refuse a bad time.
	alone := bytes.Contains(line, []byte("heartbeat")) || bytes.Contains(line, []byte("retire"))
	b.put(groupKey{conn: string(series), second: second}, alone, line)
}

// put adds line to the open group of its key or, if it must go alone, to a group of its own at the end of the queue.
func (b *batcher) put(key groupKey, alone bool, line []byte) {
	g := b.open[key]
	if g == nil || alone {
		g = &group{key: key, lines: make([]byte, 0, 96), born: b.clock}
		b.queue = append(b.queue, g)
	}
	if !alone {
		if b.open == nil {
			b.open = map[groupKey]*group{}
		}
		b.open[key] = g
	}
	g.lines = append(g.lines, line...)
	b.size += len(line)
}

// agesPerSecond is how often a publisher calls age.
const agesPerSecond = 10

func (b *batcher) age() { b.clock++ }

// settled reports whether g has had a whole second to grow. That goes by the publisher's
// clock, so that no record's timestamp can hold the others up, or hurry them.
func (b *batcher) settled(g *group) bool { return b.clock-g.born > agesPerSecond }

// cut removes a message from the head of the queue, and stops at the first group that is not ready.
// The message has at most limit bytes, unless it is a single line that is longer.
func (b *batcher) cut(limit int, ready func(*group) bool) (message []byte) {
	for len(b.queue) > 0 && ready(b.queue[0]) {
		g := b.queue[0]
		if len(message)+len(g.lines) > limit {
			if len(message) > 0 {
				break // The group will start the next message.
			}
			// The group is too long for any message, so it is cut between two lines.
			end := len(firstLines(g.lines, limit))
			if end < len(g.lines) {
				message, g.lines = g.lines[:end:end], g.lines[end:]
				break
			}
		}
		if message == nil {
			message = make([]byte, 0, min(limit, b.size))
		}
		message = append(message, g.lines...)
		if b.open[g.key] == g {
			delete(b.open, g.key)
		}
		b.queue[0] = nil
		b.queue = b.queue[1:]
	}
	b.size -= len(message)
	return message
}

// firstLines returns as many whole lines as fit in limit bytes, but at least one.
func firstLines(lines []byte, limit int) []byte {
	if len(lines) <= limit {
		return lines
	}
	end := max(bytes.LastIndexByte(lines[:limit], '\n'), bytes.IndexByte(lines, '\n'))
	return lines[:end+1]
}

func countLines(lines []byte) uint64 { return uint64(bytes.Count(lines, []byte("\n"))) }
