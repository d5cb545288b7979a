package web

import (
	"strconv"
	"time"

	"github.com/availd/availd/internal/sla/theme"
)

const localTime = "2006-01-02T15:04:05" // as a browser's field for a date and a time has it

// timeField turns a form's time of the wall clock into one that a report takes. It leaves any other text as it is.
// was is the Unix second that the field stood for when its page was made, if any.
func timeField(text, was string, clock theme.Clock) string {
	for _, layout := range []string{localTime, "2006-01-02T15:04"} {
		t, err := time.ParseInLocation(layout, text, clock.Zone)
		if err != nil {
			continue
		}
		// An hour may come twice, so a field that was left alone keeps the second that it stood for.
		second, err := strconv.ParseInt(was, 10, 64)
		if err == nil && clock.Format(localTime, second) == t.Format(localTime) {
			return was
		}
		return t.Format(time.RFC3339)
	}
	return text
}
