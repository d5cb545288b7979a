package profile

import (
	"maps"
	"slices"

	"github.com/availd/availd/internal/frstate"
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/method/exchange"
	"github.com/availd/availd/internal/method/sampled"
	"github.com/availd/availd/internal/method/transport"
	"github.com/availd/availd/internal/method/x25state"
	"github.com/availd/availd/internal/sesatm"
)

// methods is the table of every method, by the name that users give it. A new method needs a line here, and
// nothing else outside its own package. A name is saved with each connection's state, so it must never change.
var methods = map[string]func() method.Method{
	DefaultMethod:     sesatm.New,
	"x147-thresholds": frstate.NewThresholds,
	StatusMethod:      frstate.NewStatus,
	"x147-loopback":   frstate.NewLoopback,
	"x147-flr":        frstate.NewFLR,
	"x137":            x25state.New,
	"e550":            exchange.New,
	"y1563":           transport.NewY1563,
	"g826":            transport.NewG826,
	SampledMethod:     sampled.New,
}

// Methods lists the names of the methods, in alphabetical order.
func Methods() []string { return slices.Sorted(maps.Keys(methods)) }

// DefaultMethod is the method of a profile that names none.
const DefaultMethod = "i357"

// The methods that are chosen for feeds which DefaultMethod cannot judge.
const (
	StatusMethod  = "x147-status"
	SampledMethod = "sampled"
)
