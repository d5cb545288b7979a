package web

import (
	"slices"

	"github.com/availd/availd/internal/wire/display"
)

// An option is one of a list to choose from.
type option struct {
	Value, Label string
	Chosen       bool
}

// options makes a list from values and labels in turn, and marks the one whose value is chosen.
func options(chosen string, pairs ...string) (list []option) {
	for i := 0; i < len(pairs); i += 2 {
		list = append(list, option{Value: pairs[i], Label: pairs[i+1], Chosen: pairs[i] == chosen})
	}
	return list
}

// groupOptions lists the groups. It adds the chosen one if that does not exist, so that the form shows what was asked.
func groupOptions(chosen string, groups []string) []option {
	list := options(chosen, "", "All")
	for _, name := range groups {
		list = append(list, option{Value: name, Label: display.Name(name), Chosen: name == chosen})
	}
	if !anyChosen(list) {
		list = append(list, option{Value: chosen, Label: display.Name(chosen), Chosen: true})
	}
	return list
}

func anyChosen(list []option) bool {
	return slices.ContainsFunc(list, func(o option) bool { return o.Chosen })
}
