package exchange

import (
	"reflect"
	"slices"
	"testing"

	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/timeline"
)

func TestHoursThatMissAnObjectiveNeverReadAsMeetingIt(t *testing.T) {
	const year = HoursPerYear * 3600
	for _, c := range []struct {
		completeSeconds, partialSeconds int64
		want                            []string
	}{
		{1440, 3600, []string{"0.40, met", "1.00, met"}}, // exactly the objectives of §5.4
		{1441, 3601, []string{"0.41, MISSED", "1.01, MISSED"}},
	} {
		totals := timeline.Totals{Available: year - c.completeSeconds, Unavailable: c.completeSeconds, Partial: float64(c.partialSeconds)}
		if got := figures.Describe(totals).Cells; !slices.Equal(got, c.want) {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

func TestTimeWithoutCallsHasNoInaccessibility(t *testing.T) {
	if got := figures.Describe(timeline.Totals{Idle: 60}); !reflect.DeepEqual(got, method.Description{}) {
		t.Errorf("got %+v", got)
	}
}
