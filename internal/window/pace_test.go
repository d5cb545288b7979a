package window

import (
	"slices"
	"testing"
)

func TestThePaceIsTheMedianOfTheLastNineSteps(t *testing.T) {
	for _, c := range []struct {
		name         string
		steps        []int64
		usual, limit int64
	}{
		{"no step", nil, 0, 3600},
		{"a fast feed", []int64{1, 1}, 1, 60},
		{"two middles", []int64{30, 50}, 50, 150},
		{"one long silence", []int64{30, 9000, 30}, 30, 90},
		{"a new pace after many steps", slices.Concat(slices.Repeat([]int64{30}, 300), slices.Repeat([]int64{100}, 5)), 100, 300},
	} {
		var pace Pace
		pace.Add(1000)
		for _, step := range c.steps {
			pace.Add(pace.Last() + step)
		}
		if pace.Usual() != c.usual || pace.Limit() != c.limit {
			t.Errorf("%s: usual %d and limit %d, want %d and %d", c.name, pace.Usual(), pace.Limit(), c.usual, c.limit)
		}
	}
}
