package export

import (
	"flag"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/common/expfmt"
	"pgregory.net/rapid"
)

func TestPageIsWhatPrometheusWouldWrite(t *testing.T) {
	if err := flag.Set("rapid.seed", "357"); err != nil {
		t.Fatal(err)
	}
	text := rapid.StringOf(rapid.RuneFrom([]rune("a\"\\\n\t,{}= é")))
	values := rapid.OneOf(rapid.Float64Min(0), rapid.SampledFrom([]float64{0, 1, -3, 1772323239, math.Inf(1)}), rapid.Just(1.0))
	rapid.Check(t, func(t *rapid.T) {
		page, registry := newPage(), prometheus.NewRegistry()
		others := rapid.MapOf(rapid.SampledFrom([]string{"circuit", "customer", "Zone", "a_1"}), text).Draw(t, "labels")
		labels, names := newLabels("connection", others), rapid.SliceOfNDistinct(text, 1, 9, rapid.ID).Draw(t, "names")
		gauges := map[*family]*prometheus.GaugeVec{}
		for _, f := range []*family{info, lastObserved} {
			gauges[f] = prometheus.NewGaugeVec(prometheus.GaugeOpts{Name: f.name, Help: f.help, ConstLabels: maps.Clone(others)}, []string{"connection"})
			registry.MustRegister(gauges[f])
		}
		for i, name := range slices.Sorted(slices.Values(names)) {
			page.about(name)
			families := []*family{info, lastObserved}
			if i > 0 { // the first sets the order of the page
				families = rapid.Permutation(families).Draw(t, "order")[:rapid.IntRange(0, 2).Draw(t, "series")]
			}
			for _, f := range families {
				value := values.Draw(t, "value")
				page.put(f, labels, value)
				gauges[f].WithLabelValues(name).Set(value)
			}
		}

		var got, want strings.Builder
		families, err := registry.Gather()
		for i := 0; err == nil && i < len(families); i++ {
			_, err = expfmt.MetricFamilyToText(&want, families[i])
		}
		if err != nil || page.Write(&got) != nil || got.String() != want.String() {
			t.Fatalf("%v: got\n%s\nwant\n%s", err, &got, &want)
		}
	})
}
