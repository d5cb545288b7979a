package setting

import (
	"strings"
	"testing"

	"github.com/availd/availd/internal/model/exact"
)

func keys() map[string]Key {
	byName := map[string]Key{}
	for _, key := range []Key{
		Share("share", &exact.Ratio{Num: 1, Den: 3}),
		Rate("rate", &exact.Ratio{Num: 1, Den: 3}),
		Count("count", new(int64(-1)), 0, 9),
		Count("amount", new(int64(5)), 1, NoLimit),
		Duration("duration", new(int64(NoLimit)), 0, 7*24*3600),
		DurationOrAuto("gap", new(int64(5)), 60),
		Choice("choice", new(uint8), "red", "green"),
		Subset("subset", &[]string{"b"}, "a", "b", "c"),
		Switch("switch", new(bool)),
	} {
		byName[key.Name] = key
	}
	return byName
}

func TestAKeyWritesWhatItReadInOneForm(t *testing.T) {
	for _, c := range []struct{ key, text, want string }{
		{"share", "100%", "1/1"},
		{"rate", "80", "80/1"},
		{"count", "0", "0"},
		{"duration", "0", "0s"},
		{"duration", "1m30s", "90s"},
		{"duration", "300", "5m"},
		{"duration", "7d", "168h"},
		{"gap", "AUTO", "auto"},
		{"gap", "60s", "1m"},
		{"choice", "Green", "green"},
		{"subset", "c, a,c", "a,c"},
		{"switch", "true", "true"},
	} {
		key := keys()[c.key]
		if err := key.Set(c.text); err != nil || key.Get() != c.want {
			t.Errorf("%s: %s: got %q, %v, want %q", c.key, c.text, key.Get(), err, c.want)
		}
	}
}

func TestARefusedValueChangesNothing(t *testing.T) {
	for _, c := range []struct{ key, text, want string }{
		{"share", "5", "above 100%"},
		{"rate", "fast", "not a threshold"},
		{"count", "10", "from 0 to 9"},
		{"amount", "0", "of 1 or more"},
		{"duration", "1.5s", "whole seconds"},
		{"duration", "8d", "use 0s to 168h"},
		{"duration", "-1", "out of range"},
		{"gap", "0", "use 1s to 1m, or auto"},
		{"choice", "blue", "not one of red, green"},
		{"subset", "a,d", `"d" is not one of a, b, c`},
		{"subset", "", "not one of"},
		{"switch", "yes", "neither true nor false"},
	} {
		key := keys()[c.key]
		before := key.Get()
		if err := key.Set(c.text); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: %s: got %v, want %q", c.key, c.text, err, c.want)
		}
		if key.Get() != before {
			t.Errorf("%s: %s changed %q to %q", c.key, c.text, before, key.Get())
		}
	}
}

func TestAKeyMayHaveNoValue(t *testing.T) {
	for _, name := range []string{"count", "duration"} {
		if got := keys()[name].Get(); got != "" {
			t.Errorf("%s is %q before it is set", name, got)
		}
	}
}
