package partition

import (
	"slices"
	"time"

	"github.com/availd/availd/internal/ingest/follower"
	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/wire/codec"
)

// KeptRejects is how many of the latest rejects are kept.
const KeptRejects = 100

// keptLate is how many of those may be late records, which come in crowds and are all alike.
const keptLate = 20

// A Reject is an invalid or a late record, or a duplicate whose values differ.
type Reject struct {
	Time      time.Time `json:"time"` // when it reached the log
	Partition string    `json:"partition"`
	Source    string    `json:"source"`
	Conn      string    `json:"conn,omitempty"`
	Line      int       `json:"line"` // of its message
	Outcome   string    `json:"outcome"`
	Reason    string    `json:"reason"`
	Record    string    `json:"record"` // the start of its text
}

// reject keeps a record for /api/v1/rejects.
func (p *Partition) reject(entry *follower.Entry, res *engine.Result) {
	if res.Outcome == record.Late && !p.makeRoomForLate(entry) {
		return
	}
	surplus := max(len(p.Rejects)+1-KeptRejects, 0)
	p.Rejects = append(p.Rejects[surplus:], Reject{
		Time: entry.Stamp.UTC(), Partition: p.name,
		Source: codec.Excerpt(res.Record.Source, record.MaxName), Conn: string(res.Record.Conn),
		Line: res.Line, Outcome: res.Outcome.String(), Reason: res.Reason.Error(),
		Record: codec.Excerpt(res.Text, 500),
	})
}

// makeRoomForLate reports whether a late record is among the first few of its message, and so worth
// keeping as an example. If it is, and keptLate are kept already, it drops the oldest of those.
func (p *Partition) makeRoomForLate(entry *follower.Entry) bool {
	const ofOneMessage = 3
	isLate := func(r Reject) bool { return r.Outcome == record.Late.String() }
	if len(p.Rejects) >= ofOneMessage {
		earlier := p.Rejects[len(p.Rejects)-ofOneMessage]
		if earlier.Time.Equal(entry.Stamp) && isLate(earlier) {
			return false
		}
	}
	late := 0
	for i := range p.Rejects {
		if isLate(p.Rejects[i]) {
			late++
		}
	}
	if late >= keptLate {
		oldest := slices.IndexFunc(p.Rejects, isLate)
		p.Rejects = slices.Delete(p.Rejects, oldest, oldest+1)
	}
	return true
}
