package methodtest

import (
	"context" //nolint:depguard // only tests import this package
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing" //nolint:depguard // likewise
	"time"

	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/record"
)

// Contract checks, on random feeds, what the engine relies on in every method:
//
//   - each second is decided once, in order, and not before the machine has been given it;
//   - a gap takes constant time, and may come in pieces;
//   - a restart from Pack after every second changes nothing;
//   - each key reads the value that it writes.
func Contract(t *testing.T, newMethod func() method.Method) {
	t.Helper()
	if err := checkContract(newMethod()); err != nil {
		t.Fatal(err)
	}
}

func checkContract(m method.Method) error {
	if err := checkDescription(m); err != nil {
		return err
	}
	for seed := range uint64(30) {
		if _, err := judge(m, randomFeed(seed, m.Traits())); err != nil {
			return fmt.Errorf("random feed %d: %w", seed, err)
		}
	}
	return checkLongGap(m)
}

func checkDescription(m method.Method) error {
	traits := m.Traits()
	if traits.Grain < 1 || traits.MaxSeconds < 1 {
		return errors.New("Traits.Grain and Traits.MaxSeconds must be 1 or more")
	}
	_, isSampler := m.New().(method.Sampler)
	if traits.Samples && !isSampler {
		return errors.New("Traits.Samples is set, but the machine is no Sampler")
	}
	for _, key := range m.Keys() {
		text := key.Get()
		if text == "" {
			continue
		}
		if err := key.Set(text); err != nil {
			return fmt.Errorf("key %s refuses its own value: %w", key.Name, err)
		}
		if key.Get() != text {
			return fmt.Errorf("key %s was set to %s, and is %s", key.Name, text, key.Get())
		}
	}
	return nil
}

// judge returns the judgement of a feed, which must not depend on restarts, nor on how gaps are cut.
func judge(m method.Method, feed []stretch) (judgement, error) {
	plain, err := player{method: m}.play(feed)
	if err != nil {
		return plain, err
	}
	for _, variant := range []struct {
		name   string
		player player
	}{
		{"with a restart from Pack after every second", player{method: m, restarts: true}},
		{"with each gap in two pieces", player{method: m, halves: true}},
	} {
		varied, err := variant.player.play(feed)
		if err != nil {
			return plain, fmt.Errorf("%s: %w", variant.name, err)
		}
		if !slices.Equal(varied.lines(), plain.lines()) {
			return plain, fmt.Errorf("%s, the verdicts are\n%q\nand not\n%q", variant.name, varied.lines(), plain.lines())
		}
	}
	return plain, nil
}

// checkLongGap gives a gap so long that no loop over its seconds, or its blocks, would ever end.
func checkLongGap(m method.Method) error {
	feed := randomFeed(0, m.Traits())
	feed = slices.Concat(feed, []stretch{{seconds: 1 << 55}}, feed)
	done := make(chan error, 1)
	go func() {
		_, err := player{method: m}.play(feed)
		done <- err
	}()

	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return errors.New("a very long gap did not end: Skip must take constant time")
	}
}

// randomFeed returns stretches of what a method reads. Their lengths lie around those of its runs and blocks.
func randomFeed(seed uint64, traits method.Traits) []stretch {
	dice := rand.New(rand.NewPCG(seed, 357))
	feed := make([]stretch, 40)
	for i := range feed {
		longest := []int64{1, 3, 15, max(traits.Run, traits.Grain)}[dice.IntN(4)]
		feed[i].seconds = 1 + dice.Int64N(longest)
		if dice.IntN(4) == 0 {
			feed[i].final = dice.IntN(4) == 0
		} else {
			feed[i].second = randomSecond(dice, traits)
		}
	}
	return feed
}

func randomSecond(dice *rand.Rand, traits method.Traits) *record.Second {
	s := new(record.Second)
	counts := []uint64{0, 1, 1000, 1000, math.MaxUint64}
	for counter := range traits.Counters.All() {
		if dice.IntN(3) == 0 {
			s.Put(counter, counts[dice.IntN(len(counts))])
		}
	}
	if len(traits.Events) > 0 && dice.IntN(2) == 0 {
		r := record.Record{Event: traits.Events[dice.IntN(len(traits.Events))], OK: dice.IntN(2) == 0}
		s.Marks, s.Status = r.Mark(), r.Event.Status()
	}
	return s
}
