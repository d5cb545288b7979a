package partition

import (
	"encoding/json"
	"time"

	"github.com/availd/availd/internal/ingest/follower"
)

// A label is what the store says of a snapshot, so that a daemon can choose one without fetching all.
//
// An availd of format 1 reads a label as a bare lineage. It takes a snapshot of a later format for a
// broken one, and deletes it, though that may be the last copy of the history. So it is shown a
// lineage that it has no use for, and the real one stands under a key that it does not know.
type label struct {
	lineage          // the real one only in the label of a format 1 snapshot
	Real    *lineage `json:"lineage"`
}

func newLabel(l lineage) label {
	// This is of another stream, has missed what no state has, and has what every state has missed.
	// It therefore neither covers a state, nor is covered by one, nor counts as diverged from one.
	unrelated := lineage{
		Position: follower.Position{Created: time.Unix(0, 0).UTC(), Seq: 1, Stamp: l.Position.Stamp},
		Missed:   []gap{{From: -2, To: -1}},
	}
	return label{lineage: unrelated, Real: &l}
}

// parseLabel returns the lineage of a snapshot of any format.
func parseLabel(text string) (_ lineage, ok bool) {
	var l label
	if err := json.Unmarshal([]byte(text), &l); err != nil {
		return lineage{}, false
	}
	if l.Real != nil {
		l.lineage = *l.Real
	}
	return l.lineage, l.Position.Seq != 0
}
