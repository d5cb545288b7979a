package engine

import (
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func TestTheConnectionTableEqualsAMap(t *testing.T) {
	x, plain, dice := newConnectionTable(), map[string]int32{}, rand.New(rand.NewPCG(3, 57))
	// So many that some share all 32 bits of their hash; and some differ only past their short part.
	for range 400_000 {
		name := strings.Repeat("n", 12*dice.IntN(3)) + strconv.Itoa(dice.IntN(100_000))
		id, known := plain[name]
		switch c := x.find([]byte(name)); {
		case c == nil && !known:
			plain[name] = x.add([]byte(name)).id
		case c == nil || !known || c.id != id || c.name != name:
			t.Fatalf("%s: found %v, want %d, %t", name, c, id, known)
		}
	}
}
