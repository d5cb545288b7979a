package calendar

import (
	"fmt"
	"time"

	"github.com/availd/availd/internal/wire/codec"
)

// ParseTime reads a record's ts, or a date, which stands for its first second in zone. No text gives 0.
func ParseTime(text string, zone *time.Location) (int64, error) {
	if text == "" {
		return 0, nil
	}
	ts := []byte(text)
	if date, err := time.Parse(time.DateOnly, text); err == nil {
		ts = time.Unix(Day.date(date, zone).From, 0).UTC().AppendFormat(nil, time.RFC3339)
	}
	second, _, err := codec.ParseTime(ts)
	if err != nil {
		return 0, fmt.Errorf("%q %w; a date such as 2026-03-01 will do too", text, err)
	}
	return second, nil
}
