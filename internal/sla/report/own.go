package report

import (
	"maps"
	"slices"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/method"
)

// ownFigures holds the figures of each method that has some of its own, by the method's name.
// The name is all that is known of a method that judged the past, or that judges in another daemon.
var ownFigures = func() map[string]*method.Figures {
	byName := map[string]*method.Figures{}
	for _, name := range profile.Methods() {
		if p, err := profile.New(name, name); err == nil && p.Figures != nil {
			byName[name] = p.Figures
		}
	}
	return byName
}()

// OwnFigures lists the figures that methods have of their own, in order of the methods' names.
func OwnFigures() []*method.Figures {
	var all []*method.Figures
	for _, name := range slices.Sorted(maps.Keys(ownFigures)) {
		if !slices.Contains(all, ownFigures[name]) { // methods of one family may share theirs
			all = append(all, ownFigures[name])
		}
	}
	return all
}

// latestOwnFigures returns the figures of the last method among eras that has its own, or nil.
func latestOwnFigures(eras []engine.Era) *method.Figures {
	for _, era := range slices.Backward(eras) {
		if own := ownFigures[era.Method]; own != nil {
			return own
		}
	}
	return nil
}
