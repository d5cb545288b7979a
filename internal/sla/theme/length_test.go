package theme

import (
	"html/template"
	"testing"
)

func TestALengthThatIsCutKeepsItsExactValue(t *testing.T) {
	const long = 14*86400 + 22*3600 + 57*60 + 15
	for _, c := range [][2]template.HTML{
		{rough(77), "1m 17s"},
		{rough(long), `<span class="rough" title="14d 22h 57m 15s">14d 22h</span>`},
		{mean(2*long, 2), rough(long)},
		{mean(25, 2), "12.5s"},
		{mean(25, 0), "-"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}
