package prefetch

import (
	"fmt"
	"testing"
)

// A hint reads nothing, so even a nil pointer is no fault.
func TestAHintTakesAnyAddressAndAllocatesNothing(t *testing.T) {
	var printer fmt.Stringer = new(large)
	allocations := testing.AllocsPerRun(10, func() {
		Value((*large)(nil))
		Dynamic(printer)
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

type large [4096]byte

func (*large) String() string { return "large" }
