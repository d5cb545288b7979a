package setting

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// ParseSeconds reads a time written 90, 90s, 1m30s or 7d.
func ParseSeconds(text string) (int64, error) {
	if days, ok := strings.CutSuffix(text, "d"); ok {
		if n, err := strconv.ParseInt(days, 10, 32); err == nil {
			return n * 24 * 3600, nil
		}
	}
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return n, nil
	}
	d, err := time.ParseDuration(text)
	if err != nil || d%time.Second != 0 {
		return 0, fmt.Errorf("%q is not a time in whole seconds, such as 10s, 5m or 1h", text)
	}
	return int64(d / time.Second), nil
}

// FormatSeconds writes a time as a profile would: 45s, 5m or 1h.
func FormatSeconds(n int64) string {
	switch {
	case n == 0 || n%60 != 0:
		return fmt.Sprintf("%ds", n)
	case n%3600 != 0:
		return fmt.Sprintf("%dm", n/60)
	default:
		return fmt.Sprintf("%dh", n/3600)
	}
}
