package stamp

import (
	"testing"
	"time"
)

func TestAReplyTellsHowLongItWasHeld(t *testing.T) {
	const second, quarter = 1 << 32, 1 << 30
	for name, c := range map[string]struct {
		received, sent Time
		isPTP          bool
		want           time.Duration
	}{
		"across a second":  {6*second - quarter, 6*second + quarter, false, 500 * time.Millisecond},
		"across 2036":      {1<<64 - quarter, quarter, false, 500 * time.Millisecond},
		"in PTP's format":  {5*second + 999_999_000, 6*second + 2000, true, 3 * time.Microsecond},
		"backwards":        {6 * second, 5 * second, false, 0},
		"with no arrival":  {0, second, false, 0},
		"with wild clocks": {second, 99 * second, false, 0},
	} {
		reply := AppendReply(nil, AppendRequest(nil, Request{}, Size), 64, c.received, c.sent)
		if c.isPTP {
			reply[errorEstimateAt] |= ptpFormat >> 8
		}
		if got := HeldFor(reply); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
