package publisher

import (
	"fmt"
	"testing"
)

func TestANewPartitionTakesItsShareAndMovesNoOther(t *testing.T) {
	const connections = 30_000
	before, after, moved := []string{"east", "west"}, []string{"north", "west", "east"}, 0
	for i := range connections {
		name := fmt.Append(nil, "vc-", i)
		if was, is := before[Place(before, name)], after[Place(after, name)]; is == "north" {
			moved++
		} else if is != was {
			t.Fatalf("%s moved from %s to %s", name, was, is)
		}
	}
	if moved < connections*32/100 || moved > connections*35/100 {
		t.Errorf("%d of %d moved", moved, connections)
	}
}
