package main

import "fmt"

// Grafana's names for kinds of panel, and for units.
const (
	stat     = "stat"
	graph    = "timeseries"
	table    = "table"
	timeline = "state-timeline"

	count   = "short"
	ratio   = "percentunit"
	seconds = "s"
)

const (
	figures = `perspective="network", period="$period"`
	daemon  = `job="availd"`
)

var period = variable{"period", "availd_group_availability_ratio"}

// freshest takes a metric from the summary page if that has it, and else from the full one.
func freshest(by, metric, labels string) string {
	return fmt.Sprintf(`(max by (%s) (availd_%s{%s, %s}) or max by (%[1]s) (availd_%[2]s{%[3]s}))`, by, metric, labels, daemon)
}

func one(kind, title, unit string, width uint32, legend, expr string) panel {
	return panel{kind: kind, title: title, unit: unit, width: width, queries: []query{{legend, expr}}}
}

func fleet() board {
	const each = `connection!=""`
	group := func(metric, labels string) string { return freshest("group", "group_"+metric, labels) }
	return board{"fleet", "availd: fleet", []variable{period}, []panel{
		one(stat, "Connections", count, 5, "", group("connections", `group="all"`)),
		one(stat, "Unavailable, excluded or not", count, 5, "", group("unavailable_connections", `group="all"`)),
		one(stat, "Unobserved for ten minutes", count, 5, "", "sum(time() - "+freshest("connection", "last_observed_timestamp_seconds", each)+" > bool 600)"),
		one(stat, "Excluded", count, 4, "", "sum("+freshest("connection", "excluded", each)+")"),
		one(stat, "Availability", ratio, 5, "", group("availability_ratio", figures+`, group="all"`)),
		one(graph, "Unavailable connections", count, 12, "{{group}}", group("unavailable_connections", `group!=""`)),
		one(graph, "Availability by group", ratio, 12, "{{group}}", group("availability_ratio", figures)),
		one(table, "Least available", ratio, 12, "", "sort(bottomk(20, "+freshest("connection", "availability_ratio", figures)+"))"),
		one(table, "Least budget left", seconds, 12, "", "sort(bottomk(20, "+freshest("connection", "budget_left_seconds", figures)+"))"),
	}}
}

func connection() board {
	now := func(metric string) string { return freshest("connection", metric, `connection="$connection"`) }
	soFar := func(metric string) string {
		return freshest("connection", metric, `connection="$connection", `+figures)
	}
	states := one(timeline, "State, as scraped", "none", 24, "{{connection}}", fmt.Sprintf("3 * (%s == 1) or 2 * (time() - %s > bool 600 == 1) or %s",
		now("excluded"), now("last_observed_timestamp_seconds"), now("unavailable")))
	states.states = []state{{"available", "green"}, {"unavailable", "red"}, {"unobserved", "gray"}, {"excluded", "blue"}}
	mtbo := soFar("mtbo_seconds") + " < +Inf"
	return board{"connection", "availd: connection", []variable{{"connection", "availd_connection_info"}, period}, []panel{
		states,
		one(stat, "Availability", ratio, 8, "", soFar("availability_ratio")),
		one(stat, "Mean time between outages", seconds, 8, "", mtbo),
		one(stat, "Budget left", seconds, 8, "", soFar("budget_left_seconds")),
		{kind: graph, title: "Availability", unit: ratio, width: 8, queries: []query{{"so far", soFar("availability_ratio")}, {"objective", now("objective_availability_ratio")}}},
		{kind: graph, title: "Mean time between outages", unit: seconds, width: 8, queries: []query{{"so far", mtbo}, {"objective", now("objective_mtbo_seconds")}}},
		one(graph, "Budget left", seconds, 8, "so far", soFar("budget_left_seconds")),
	}}
}

func health() board {
	const partition = "{{instance}} {{partition}}"
	of := func(metric string) string { return metric + "{" + daemon + "}" }
	rate := func(metric string) string { return "rate(" + of(metric) + "[$__rate_interval])" }
	return board{"health", "availd: daemon", nil, []panel{
		one(stat, "Daemons down", count, 6, "", "sum(1 - "+of("up")+")"),
		one(stat, "Partitions stalled", count, 6, "", "sum(max by (partition) ("+of("availd_ingest_stalled")+"))"),
		one(stat, "Ledgers failing", count, 6, "", "sum("+of("availd_checkpoint_failing")+")"),
		one(stat, "Holes in the log", count, 6, "", "sum(max by (partition) ("+of("availd_log_holes_total")+"))"),
		one(graph, "Records a second", count, 8, "{{outcome}}", "sum by (outcome) (max by (partition, outcome) ("+rate("availd_records_total")+"))"),
		one(graph, "Lag", seconds, 8, partition, of("availd_ingest_lag_seconds")),
		one(graph, "Age of the checkpoint", seconds, 8, partition, "time() - "+of("availd_checkpoint_timestamp_seconds")),
		one(graph, "Retention left", seconds, 8, partition, of("availd_retention_left_seconds")),
		one(graph, "Cores", count, 8, "{{instance}}", rate("process_cpu_seconds_total")),
		one(graph, "Memory", "bytes", 8, "{{instance}}", of("process_resident_memory_bytes")),
	}}
}
