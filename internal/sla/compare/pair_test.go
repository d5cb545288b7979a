package compare

import (
	"fmt"
	"testing"

	"github.com/availd/availd/internal/model/timeline"
)

// ranges takes a start and an end for each.
func ranges(ends ...int64) (all []timeline.Range) {
	for i := 0; i < len(ends); i += 2 {
		all = append(all, timeline.Range{From: ends[i], To: ends[i+1]})
	}
	return all
}

func TestPairing(t *testing.T) {
	for _, c := range []struct {
		name          string
		first, second []timeline.Range
		agreeing      int
		differing     string
	}{
		{"nothing", nil, nil, 0, "[]"},
		{"at the tolerance", ranges(100, 500), ranges(160, 440), 1, "[]"},
		{"a start beyond it", ranges(100, 500), ranges(161, 500), 0, "[[[{100 500}] [{161 500}]]]"},
		{"an end beyond it", ranges(100, 500), ranges(100, 561), 0, "[[[{100 500}] [{100 561}]]]"},
		{"short ones that do not overlap", ranges(100, 110), ranges(150, 160), 1, "[]"},
		{"one soon after the other", ranges(100, 500), ranges(560, 900), 0, "[[[{100 500}] [{560 900}]]]"},
		{"far apart", ranges(100, 500), ranges(561, 900), 0, "[[[{100 500}] []] [[] [{561 900}]]]"},
		{"one is several", ranges(100, 900), ranges(100, 300, 700, 900), 0, "[[[{100 900}] [{100 300} {700 900}]]]"},
		{"a short last part stays with the whole", ranges(100, 500, 510, 520), ranges(100, 520), 0, "[[[{100 500} {510 520}] [{100 520}]]]"},
		{"flaps by a late clock", ranges(100, 110, 120, 130, 140, 150), ranges(115, 125, 135, 145, 155, 165), 3, "[]"},
		{"one flap is missing", ranges(100, 110, 130, 140), ranges(130, 140), 1, "[[[{100 110}] []]]"},
	} {
		t.Run(c.name, func(t *testing.T) {
			agreeing, differing := pair(group{c.first, c.second}, 60)
			if agreeing != c.agreeing || fmt.Sprint(differing) != c.differing {
				t.Errorf("%d agree and %v differ, want %d and %s", agreeing, differing, c.agreeing, c.differing)
			}
		})
	}
}
