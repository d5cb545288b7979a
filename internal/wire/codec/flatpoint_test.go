package codec

import (
	"fmt"
	"testing"
)

func FuzzFlatPoint(f *testing.F) {
	const usual = `ping,host=lyon,url=192.0.2.1 sent=4i,mean=23.1 1766300000000000000`
	if !new(Point).flat([]byte(usual)) {
		f.Fatal("a usual line does not take the fast path")
	}
	for at := range len(usual) {
		f.Add(usual[:at])
		f.Add(usual[:at] + usual[at+1:])
		for _, c := range []string{" ", ",", "=", `\`, `"`, "#", "i", "-", ".", "\x00", "\t", "é"} {
			f.Add(usual[:at] + c + usual[at:])
		}
	}
	f.Fuzz(func(t *testing.T, line string) {
		var fast, plain Point
		if !fast.flat([]byte(line)) {
			return
		}
		show := func(p *Point) string { return fmt.Sprintf("%q %q %d %q", p.Measurement, p.Cells, p.Tags, p.Time) }
		if err := plain.parseAny([]byte(line)); err != nil || show(&fast) != show(&plain) {
			t.Errorf("%q:\n got %s\nwant %s, %v", line, show(&fast), show(&plain), err)
		}
	})
}
