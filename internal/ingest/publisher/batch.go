package publisher

import (
	"bytes"
	"slices"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/wire/codec"
)

// A batcher packs records into messages, and keeps one direction's second in
// one message where it fits: were a publisher held up between two halves, the
// second would close, and be judged, on the first half alone.
type batcher struct {
	queue []*parcel // in order of their first records
	open  map[parcelKey]*parcel
	size  int // bytes in the queue
	clock int // counts calls of age
}

// A parcel is the records that should travel together.
type parcel struct {
	key   parcelKey
	lines []byte
	born  int // the clock at its first record
}

type parcelKey struct {
	conn   string
	dir    record.Dir
	second int64
}

func (b *batcher) add(r *record.Record) { b.addLine(r, codec.AppendJSON(nil, r)) }

// addLine adds r, which line spells.
func (b *batcher) addLine(r *record.Record, line []byte) {
	// These two speak of what came before them, so they must overtake nothing.
	alone := r.Event == record.EventHeartbeat || r.Event == record.EventRetire
	b.put(parcelKey{string(r.Conn), r.Dir, r.Second}, alone, line)
}

// addPoint adds a line of line protocol, with its line end, whose tags stand for its direction.
func (b *batcher) addPoint(line []byte, p *codec.Point) {
	series := slices.Clone(p.Measurement)
	for _, tag := range p.Cells[:p.Tags] {
		series = append(append(series, 0), tag.Text...)
	}
	second, _, _ := codec.ParseTime(p.Time) // the daemon will refuse a bad one
	alone := bytes.Contains(line, []byte("heartbeat")) || bytes.Contains(line, []byte("retire"))
	b.put(parcelKey{conn: string(series), second: second}, alone, line)
}

func (b *batcher) put(key parcelKey, alone bool, line []byte) {
	p := b.open[key]
	if p == nil || alone {
		p = &parcel{key: key, lines: make([]byte, 0, 96), born: b.clock}
		b.queue = append(b.queue, p)
	}
	if !alone {
		if b.open == nil {
			b.open = map[parcelKey]*parcel{}
		}
		b.open[key] = p
	}
	p.lines = append(p.lines, line...)
	b.size += len(line)
}

// agesPerSecond is how often a publisher calls age.
const agesPerSecond = 10

func (b *batcher) age() { b.clock++ }

// settled reports whether p has had a whole second to grow. That goes by the
// publisher's clock, so that no record's ts can hold the others up, or hurry them.
func (b *batcher) settled(p *parcel) bool { return b.clock-p.born > agesPerSecond }

// cut removes a message of about limit bytes at most from the head of the
// queue, and stops at the first parcel that is not ready.
func (b *batcher) cut(limit int, ready func(*parcel) bool) (message []byte) {
	for len(b.queue) > 0 && ready(b.queue[0]) {
		p := b.queue[0]
		if len(message)+len(p.lines) > limit {
			if len(message) > 0 {
				break
			}
			end := len(firstLines(p.lines, limit))
			if end < len(p.lines) {
				message, p.lines = p.lines[:end:end], p.lines[end:]
				break
			}
		}
		if message == nil {
			message = make([]byte, 0, min(limit, b.size))
		}
		message = append(message, p.lines...)
		if b.open[p.key] == p {
			delete(b.open, p.key)
		}
		b.queue[0], b.queue = nil, b.queue[1:]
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
