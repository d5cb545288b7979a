package engine

import (
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/wire/codec"
)

// A Result says how one record of a message ended. It is valid only during the call that it is passed to.
type Result struct {
	Outcome record.Outcome
	Reason  error // why it is invalid or late, or is a duplicate worth a look
	Record  record.Record
	Line    int
	Text    []byte

	names []byte // a copy of Record's connection and source, where the reader would overwrite them
}

// batchSize is how many records are decoded before any is judged, so that their connections can be fetched together.
const batchSize = 64

// TakeMessage judges the records of a message from a source, which reached the log at arrived, and passes each result to tell.
func (e *Engine) TakeMessage(message []byte, source string, arrived time.Time, tell func(*Result)) {
	e.reader.Dialect = codec.Dialect{Measurements: e.policy.Inputs, Arrived: arrived}
	e.reader.Reset(message, []byte(source))
	for n := batchSize; n == batchSize; {
		var names [batchSize][]byte
		for n = 0; n < batchSize && e.reader.Scan(); n++ {
			e.fetchAhead(n + 1)
			e.batch[n].decode(&e.reader)
			names[n] = e.batch[n].Record.Conn
		}
		guesses := e.guessAll(names[:n])
		for i := range n {
			res := &e.batch[i]
			e.guess = guesses[i]
			switch res.Outcome {
			case record.Accepted:
				res.Outcome, res.Reason = e.Take(&res.Record, arrived.Unix())
			case record.Invalid:
				e.clock = max(e.clock, arrived.Unix())
				e.Refused(&res.Record, res.Reason, timeline.Range{})
			default:
			}
			if res.Outcome == record.Late && res.Reason == nil {
				res.Reason = ErrLate
			}
			tell(res)
		}
	}
}

func (res *Result) decode(in *codec.Reader) {
	r := &res.Record
	res.Outcome, res.Reason, res.Line, res.Text = record.Accepted, nil, in.Line(), in.Text()
	if err := in.Decode(r); err != nil {
		res.Outcome, res.Reason = codec.OutcomeOf(err)
	}
	if in.IsPoint() {
		res.names = append(append(res.names[:0], r.Conn...), r.Source...)
		r.Conn, r.Source = res.names[:len(r.Conn)], res.names[len(r.Conn):]
	}
}
