// Dashboards writes availd's Grafana dashboards into a directory.
package main

import (
	"encoding/json"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/prometheus"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: dashboards DIR")
	}
	for _, b := range []board{fleet(), connection(), health()} {
		if err := b.write(os.Args[1]); err != nil {
			log.Fatal(err)
		}
	}
}

// A board is a dashboard. Its panels flow from left to right, on a grid 24 wide.
type board struct {
	name, title string
	variables   []variable
	panels      []panel
}

// A variable takes the values that a label has on a metric.
type variable struct{ label, metric string }

type panel struct {
	kind, title, unit string
	width             uint32
	queries           []query
	states            []state // what the values 0, 1, ... stand for
}

type query struct{ legend, expr string }

type state struct{ text, color string }

var source = common.DataSourceRef{Type: new("prometheus"), Uid: new("${datasource}")}

func (b board) write(dir string) error {
	//nolint:staticcheck // every Grafana reads this schema, and only the newest its successor
	builder := dashboard.NewDashboardBuilder(b.title).Uid("availd-"+b.name).Refresh("10s").Time("now-6h", "now").
		WithVariable(dashboard.NewDatasourceVariableBuilder("datasource").Type("prometheus"))
	for _, v := range b.variables {
		values := dashboard.StringOrMap{String: new(fmt.Sprintf("label_values(%s, %s)", v.metric, v.label))}
		builder.WithVariable(dashboard.NewQueryVariableBuilder(v.label).Datasource(source).Query(values).Refresh(dashboard.VariableRefreshOnDashboardLoad))
	}
	for i, p := range b.panels {
		builder.WithPanel(p.build(uint32(i + 1)))
	}
	built, err := builder.Build()
	if err != nil {
		return err
	}
	text, err := json.MarshalIndent(built, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, b.name+".json"), append(text, '\n'), 0o644)
}

func (p panel) setUnit(builder *dashboard.PanelBuilder) {
	const ratioDecimals = 4
	if p.kind != table {
		builder.Unit(p.unit)
		if p.unit == ratio {
			builder.Decimals(ratioDecimals)
		}
		return
	}
	// A table would give the panel's unit to every column, also to a name that looks like a number.
	properties := []dashboard.DynamicConfigValue{{Id: "unit", Value: p.unit}}
	if p.unit == ratio {
		properties = append(properties, dashboard.DynamicConfigValue{Id: "decimals", Value: ratioDecimals})
	}
	builder.OverrideByName("Value", properties)
}

func (p panel) build(id uint32) cog.Builder[dashboard.Panel] {
	builder := dashboard.NewPanelBuilder().Id(id).Type(p.kind).Title(p.title).Datasource(source).Span(p.width).Height(8)
	if p.kind == stat || p.kind == timeline {
		// Grafana's default thresholds would turn any figure over 80 red.
		builder.Height(4).ColorScheme(dashboard.NewFieldColorBuilder().Mode(dashboard.FieldColorModeIdFixed).FixedColor("text"))
	}
	p.setUnit(builder)
	for i, q := range p.queries {
		target := prometheus.NewDataqueryBuilder().RefId(string(rune('A' + i))).Expr(q.expr).LegendFormat(q.legend)
		if p.kind == stat || p.kind == table {
			target.Instant()
		}
		if p.kind == table {
			target.Format(prometheus.PromQueryFormatTable)
		}
		builder.WithTarget(target)
	}
	if p.states != nil {
		names := map[string]dashboard.ValueMappingResult{}
		for value, s := range p.states {
			names[fmt.Sprint(value)] = dashboard.ValueMappingResult{Text: &s.text, Color: &s.color}
		}
		builder.Mappings([]dashboard.ValueMapping{{ValueMap: &dashboard.ValueMap{Type: dashboard.MappingTypeValueToText, Options: names}}})
	}
	return builder
}
