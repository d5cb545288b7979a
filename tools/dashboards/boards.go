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

// These select series by their labels. The shipped prometheus.yml names the job that scrapes the summary page.
const (
	networkInPeriod = `perspective="network", period="$period"`
	summaryJob      = `job="availd"`
)

var period = variable{"period", "availd_group_availability_ratio"}

// freshest takes a metric from the summary page if that has it, and else from the full one.
func freshest(by, metric, labels string) string {
	return fmt.Sprintf(`(max by (%s) (availd_%s{%s, %s}) or max by (%[1]s) (availd_%[2]s{%[3]s}))`, by, metric, labels, summaryJob)
}

// simplePanel returns a panel with a single query.
func simplePanel(kind, title, unit string, width uint32, legend, expr string) panel {
	return panel{kind: kind, title: title, unit: unit, width: width, queries: []query{{legend, expr}}}
}

// fleet shows all connections, and those that are worst off.
func fleet() board {
	const each = `connection!=""`
	group := func(metric, labels string) string { return freshest("group", "group_"+metric, labels) }
	return board{"fleet", "availd: fleet", []variable{period}, []panel{
		simplePanel(stat, "Connections", count, 5, "", group("connections", `group="all"`)),
		simplePanel(stat, "Unavailable, excluded or not", count, 5, "", group("unavailable_connections", `group="all"`)),
		simplePanel(stat, "Unobserved for ten minutes", count, 5, "", "sum(time() - "+freshest("connection", "last_observed_timestamp_seconds", each)+" > bool 600)"),
		simplePanel(stat, "Excluded", count, 4, "", "sum("+freshest("connection", "excluded", each)+")"),
		simplePanel(stat, "Availability", ratio, 5, "", group("availability_ratio", networkInPeriod+`, group="all"`)),
		simplePanel(graph, "Unavailable connections", count, 12, "{{group}}", group("unavailable_connections", `group!=""`)),
		simplePanel(graph, "Availability by group", ratio, 12, "{{group}}", group("availability_ratio", networkInPeriod)),
		simplePanel(table, "Least available", ratio, 12, "", "sort(bottomk(20, "+freshest("connection", "availability_ratio", networkInPeriod)+"))"),
		simplePanel(table, "Least budget left", seconds, 12, "", "sort(bottomk(20, "+freshest("connection", "budget_left_seconds", networkInPeriod)+"))"),
		simplePanel(table, "Most loss", ratio, 12, "", `sort_desc(topk(20, max by (connection) (availd_loss_ratio{period="$period"})))`),
		simplePanel(table, "Longest mean delay", seconds, 12, "", `sort_desc(topk(20, max by (connection) (availd_delay_mean_seconds{period="$period"})))`),
	}}
}

// connection shows one connection against its objectives.
func connection() board {
	now := func(metric string) string { return freshest("connection", metric, `connection="$connection"`) }
	soFar := func(metric string) string {
		return freshest("connection", metric, `connection="$connection", `+networkInPeriod)
	}
	// The query gives the index of a state: the first of excluded, unobserved and unavailable that holds, or else 0.
	states := simplePanel(timeline, "State, as scraped", "none", 24, "{{connection}}", fmt.Sprintf("3 * (%s == 1) or 2 * (time() - %s > bool 600 == 1) or %s",
		now("excluded"), now("last_observed_timestamp_seconds"), now("unavailable")))
	states.states = []state{{"available", "green"}, {"unavailable", "red"}, {"unobserved", "gray"}, {"excluded", "blue"}}
	mtbo := soFar("mtbo_seconds") + " < +Inf"
	return board{"connection", "availd: connection", []variable{{"connection", "availd_connection_info"}, period}, append([]panel{
		states,
		simplePanel(stat, "Availability", ratio, 8, "", soFar("availability_ratio")),
		simplePanel(stat, "Mean time between outages", seconds, 8, "", mtbo),
		simplePanel(stat, "Budget left", seconds, 8, "", soFar("budget_left_seconds")),
		{kind: graph, title: "Availability", unit: ratio, width: 8, queries: []query{{"so far", soFar("availability_ratio")}, {"objective", now("objective_availability_ratio")}}},
		{kind: graph, title: "Mean time between outages", unit: seconds, width: 8, queries: []query{{"so far", mtbo}, {"objective", now("objective_mtbo_seconds")}}},
		simplePanel(graph, "Budget left", seconds, 8, "so far", soFar("budget_left_seconds")),
	}, qualityPanels()...)}
}

// qualityPanels show the loss and delay of one connection, in each direction, against its limits.
func qualityPanels() []panel {
	// The window holds two scrapes of the full page at any interval that Prometheus can use.
	recent := func(part, whole string) query {
		return query{"{{direction}}", fmt.Sprintf(
			`max by (direction) (rate(availd_%s{connection="$connection"}[10m]) / (rate(availd_%s{connection="$connection"}[10m]) > 0))`, part, whole)}
	}
	soFar := func(name, metric string) query {
		return query{name + " {{direction}}", fmt.Sprintf(`max by (direction) (availd_%s{connection="$connection", period="$period"})`, metric)}
	}
	limit := func(name, metric string) query {
		return query{name, fmt.Sprintf(`max(availd_objective_%s{connection="$connection"})`, metric)}
	}
	return []panel{
		{kind: graph, title: "Loss over ten minutes", unit: ratio, width: 12, queries: []query{
			recent("quality_lost_total", "quality_sent_total"), limit("limit", "loss_ratio"),
		}},
		{kind: graph, title: "Mean delay over ten minutes", unit: seconds, width: 12, queries: []query{
			recent("delay_seconds_total", "delays_total"), limit("limit", "delay_mean_seconds"),
		}},
		{kind: graph, title: "Delay so far", unit: seconds, width: 12, queries: []query{
			soFar("median", "delay_p50_seconds"), soFar("p95", "delay_p95_seconds"), soFar("p99", "delay_p99_seconds"),
			limit("p95 limit", "delay_p95_seconds"), limit("p99 limit", "delay_p99_seconds"),
		}},
		{kind: graph, title: "Jitter so far", unit: seconds, width: 12, queries: []query{
			soFar("jitter", "jitter_seconds"), limit("limit", "jitter_seconds"),
		}},
	}
}

// health shows the daemons themselves.
func health() board {
	const partition = "{{instance}} {{partition}}"
	ofDaemon := func(metric string) string { return metric + "{" + summaryJob + "}" }
	rate := func(metric string) string { return "rate(" + ofDaemon(metric) + "[$__rate_interval])" }
	return board{"health", "availd: daemon", nil, []panel{
		simplePanel(stat, "Daemons down", count, 6, "", "sum(1 - "+ofDaemon("up")+")"),
		simplePanel(stat, "Partitions stalled", count, 6, "", "sum(max by (partition) ("+ofDaemon("availd_ingest_stalled")+"))"),
		simplePanel(stat, "Ledgers failing", count, 6, "", "sum("+ofDaemon("availd_checkpoint_failing")+")"),
		simplePanel(stat, "Holes in the log", count, 6, "", "sum(max by (partition) ("+ofDaemon("availd_log_holes_total")+"))"),
		simplePanel(graph, "Records a second", count, 8, "{{outcome}}", "sum by (outcome) (max by (partition, outcome) ("+rate("availd_records_total")+"))"),
		simplePanel(graph, "Lag", seconds, 8, partition, ofDaemon("availd_ingest_lag_seconds")),
		simplePanel(graph, "Age of the checkpoint", seconds, 8, partition, "time() - "+ofDaemon("availd_checkpoint_timestamp_seconds")),
		simplePanel(graph, "Retention left", seconds, 8, partition, ofDaemon("availd_retention_left_seconds")),
		simplePanel(graph, "Cores", count, 8, "{{instance}}", rate("process_cpu_seconds_total")),
		simplePanel(graph, "Memory", "bytes", 8, "{{instance}}", ofDaemon("process_resident_memory_bytes")),
	}}
}
