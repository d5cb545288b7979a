package partition

import (
	"time"

	"github.com/availd/availd/internal/codec"
	"github.com/availd/availd/internal/engine"
	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/record"
)

// KeptRejects is how many of the latest rejects are kept.
const KeptRejects = 100

// A Reject is an invalid record, or a duplicate whose values differ.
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
func (p *Partition) reject(entry *ingest.Entry, res *engine.Result) {
	p.Rejects = append(p.Rejects[max(len(p.Rejects)+1-KeptRejects, 0):], Reject{
		Time: entry.Stamp.UTC(), Partition: p.name,
		Source: codec.Excerpt(res.Record.Source, record.MaxName), Conn: string(res.Record.Conn),
		Line: res.Line, Outcome: res.Outcome.String(), Reason: res.Reason.Error(),
		Record: codec.Excerpt(res.Text, 500),
	})
}
