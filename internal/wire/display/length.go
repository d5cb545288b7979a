package display

import (
	"fmt"
	"strings"
)

// lengthUnits are in order of size.
var lengthUnits = [...]struct {
	seconds int64
	symbol  string
}{{86400, "d"}, {3600, "h"}, {60, "m"}, {1, "s"}}

// Length returns an exact length of time for a page, such as 45s, 1m 17s or 3d 2h 5s.
func Length(n int64) string {
	if n < 0 {
		return "-" + Length(-n)
	}
	if n == 0 {
		return "0s"
	}
	var parts []string
	for _, unit := range lengthUnits {
		if n >= unit.seconds {
			parts = append(parts, fmt.Sprint(n/unit.seconds, unit.symbol))
		}
		n %= unit.seconds
	}
	return strings.Join(parts, " ")
}

// RoughLength is Length cut to the largest unit and the next, such as 14d 22h. It is exact below an hour.
func RoughLength(n int64) string {
	for i, unit := range lengthUnits[:len(lengthUnits)-1] {
		if max(n, -n) >= unit.seconds {
			return Length(n - n%lengthUnits[i+1].seconds)
		}
	}
	return Length(n)
}

// Mean puts total/n seconds into words. It rounds down, and shows a tenth of a second only where that matters.
func Mean(total, n int64) string {
	switch {
	case n == 0:
		return "-"
	case total/n < 60 && total%n != 0:
		return fmt.Sprintf("%d.%ds", total/n, total*10/n%10)
	default:
		return Seconds(total / n)
	}
}
