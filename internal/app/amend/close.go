package amend

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	"github.com/availd/availd/internal/sla/journal"
	"github.com/availd/availd/internal/sla/statement"
)

// A Closing says who closes a period, and why.
type Closing struct {
	Reason, Ticket, Author string
	Finish                 func(*statement.Statement) ([]byte, error) // returns its file, signed or not
}

// ClosePeriod puts a statement in the journal, as the next revision of its period, and returns its file.
// If nothing has changed since the latest revision, it returns that, so a retry makes no other.
func (c *Client) ClosePeriod(ctx context.Context, s *statement.Statement, closing Closing) ([]byte, error) {
	if err := s.CheckClosable(); err != nil {
		return nil, fmt.Errorf("the statement cannot be closed: %w", err)
	}
	for i := range s.Circuits { // The new revision shows those differences itself.
		circuit := &s.Circuits[i]
		circuit.Warnings = slices.DeleteFunc(circuit.Warnings, func(w statement.Remark) bool { return w.Kind == statement.Restated })
	}
	j, err := c.Read(ctx)
	if err != nil {
		return nil, err
	}
	var earlier *journal.Entry
	s.Closing = &statement.Closing{Revision: 1}
	if revisions := j.Revisions(journal.ScopeOf(&s.Head)); len(revisions) > 0 {
		earlier = revisions[len(revisions)-1]
		file, isSame, err := repeats(s, earlier, closing)
		if err != nil {
			return nil, err
		}
		if isSame {
			c.warn(fmt.Sprintf("nothing has changed since revision %d, so that stands", earlier.Closed.Revision))
			return file, nil
		}
		s.Closing = &statement.Closing{Revision: earlier.Closed.Revision + 1, Earlier: statement.Differing(earlier.Closed.Summaries, s.Summaries())}
	}
	file, err := closing.Finish(s)
	if err != nil {
		return nil, err
	}
	e := journal.ClosingEntry(s, file, earlier)
	e.Reason, e.Ticket, e.Author = closing.Reason, closing.Ticket, closing.Author
	_, err = c.Write(ctx, e)
	return file, err
}

// repeats gives s the Closing of an earlier revision, and reports whether it then has the very same file, or lacks only its signature.
func repeats(s *statement.Statement, earlier *journal.Entry, closing Closing) (file []byte, isSame bool, err error) {
	old, err := earlier.Closed.File()
	if err != nil {
		return nil, false, err
	}
	parsed, err := statement.Parse(old)
	if err != nil {
		return nil, false, fmt.Errorf("read the statement of entry %s: %w", earlier.ID, err)
	}
	s.Closing = parsed.Closing
	file, err = closing.Finish(s)
	return old, bytes.HasPrefix(old, file), err
}
