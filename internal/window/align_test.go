package window

import (
	"maps"
	"testing"
)

func TestAGapIsAtMostThreePieces(t *testing.T) {
	for _, c := range []struct {
		from, to int64
		want     map[int64]bool // whether a block ends where each piece does
	}{
		{13, 13, nil},
		{13, 17, map[int64]bool{17: false}},
		{13, 20, map[int64]bool{20: true}},
		{13, 25, map[int64]bool{20: true, 25: false}},
		{10, 9000, map[int64]bool{9000: true}},
		{13, 9005, map[int64]bool{20: true, 9000: true, 9005: false}},
	} {
		if got := maps.Collect(Pieces(c.from, c.to, 10)); !maps.Equal(got, c.want) {
			t.Errorf("%d to %d: got %v, want %v", c.from, c.to, got, c.want)
		}
	}
}
