package partition

import (
	"slices"
	"testing"
	"time"

	"github.com/availd/availd/internal/ingest/follower"
)

func TestALineageCoversThoseThatMissedAtLeastAsMuch(t *testing.T) {
	for name, c := range map[string]struct {
		own, other []gap
		want       bool
	}{
		"the same gaps":         {[]gap{{0, 10}}, []gap{{0, 10}}, true},
		"an earlier start":      {[]gap{{0, 10}}, []gap{{0, 20}}, true},
		"a later start":         {[]gap{{0, 20}}, []gap{{0, 10}}, false},
		"a gap of its own":      {[]gap{{0, 10}, {30, 40}}, []gap{{0, 10}}, false},
		"a gap within another":  {[]gap{{0, 10}, {30, 40}}, []gap{{0, 10}, {25, unclosed}}, true},
		"gaps that overlap":     {[]gap{{0, 10}, {30, 40}}, []gap{{0, 10}, {35, 45}}, false},
		"a gap without a width": {[]gap{{0, 10}, {30, 30}}, []gap{{0, 10}}, true},
	} {
		if got := (lineage{Missed: c.own}).covers(lineage{Missed: c.other}); got != c.want {
			t.Errorf("%s: got %t", name, got)
		}
	}
}

func TestGapsAreBoundedAndLeaveCopiesAlone(t *testing.T) {
	l := newLineage()
	for second := range int64(2 * maxGaps) {
		before := l
		missedBefore := slices.Clone(l.Missed)
		l.Position.Stamp = time.Unix(2*second+1, 0)
		l.closeGap()
		l.Position.Stamp = time.Unix(2*second+2, 0)
		l.openGap(follower.Extent{})
		if !slices.Equal(before.Missed, missedBefore) {
			t.Fatalf("a copy has changed from %v to %v", missedBefore, before.Missed)
		}
	}
	if len(l.Missed) != maxGaps || l.Missed[0].From != 0 || !l.inGap() {
		t.Errorf("%d gaps, from %v to %v", len(l.Missed), l.Missed[0], l.Missed[len(l.Missed)-1])
	}
}
