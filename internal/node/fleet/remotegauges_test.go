package fleet

import (
	"context"
	"testing"
	"testing/synctest"
	"time"
)

// answerAfter returns a fetch that takes the given time.
func answerAfter(delay time.Duration, answer *remoteGauges) func(context.Context) *remoteGauges {
	return func(context.Context) *remoteGauges {
		time.Sleep(delay)
		answer.fetched = time.Now()
		return answer
	}
}

func TestAScrapeWaitsOnlyAMomentForOtherDaemons(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var cache remoteGaugeCache
		first, second := new(remoteGauges), new(remoteGauges)
		if got := cache.refresh(t.Context(), answerAfter(time.Millisecond, first))(); got != first {
			t.Errorf("a quick answer gives %+v", got)
		}

		began := time.Now()
		slow := answerAfter(2*remoteGaugeMaxAge, second)
		got := cache.refresh(t.Context(), slow)()
		if got != first || time.Since(began) != remoteGaugeWait {
			t.Errorf("a slow answer gives %+v after %s, want the last one after %s", got, time.Since(began), remoteGaugeWait)
		}

		time.Sleep(remoteGaugeMaxAge)
		if got := cache.refresh(t.Context(), slow)(); !got.incomplete {
			t.Error("an old answer passes for complete")
		}

		time.Sleep(remoteGaugeMaxAge)
		if cache.current() != second {
			t.Error("the slow answer is lost")
		}
	})
}

func TestADaemonThatIsAloneDoesNotWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var cache remoteGaugeCache
		cache.refresh(t.Context(), answerAfter(0, &remoteGauges{none: true}))()

		began := time.Now()
		got := cache.refresh(t.Context(), answerAfter(time.Second, new(remoteGauges)))()
		if got.incomplete || time.Since(began) > 0 {
			t.Errorf("got %+v after %s", got, time.Since(began))
		}
		time.Sleep(2 * time.Second) // the fetch must end within the test's simulated time
	})
}
