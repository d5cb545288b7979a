package when

import (
	"cmp"
	"errors"
	"io"
	"time"

	"github.com/availd/availd/internal/source/lines"
)

// ForLog returns a Reader of the times that Cut finds in the lines of in. It looks ahead in those lines if it must.
// A log is written in order of time, which tells the two passes of a repeated hour apart. now may be nil.
func ForLog(in *lines.Reader, conventions Conventions, now func() time.Time) *Reader {
	conventions.RepeatedHour = cmp.Or(conventions.RepeatedHour, "in-order")
	r := &Reader{Conventions: conventions, Now: now}
	r.LookAhead = func(enough func(string) bool) error {
		return in.LookAhead(func(ahead *lines.Reader) error {
			for {
				line, err := ahead.Next()
				switch {
				case errors.Is(err, io.EOF):
					return nil
				case err != nil && !errors.Is(err, lines.ErrTooLong):
					return err
				}
				_, stamp, _, found := r.Cut(string(line))
				if found && enough(stamp) {
					return nil
				}
			}
		})
	}
	return r
}
