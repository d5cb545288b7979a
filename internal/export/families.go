package export

import (
	"maps"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
)

// A family is a metric, but for its labels.
type family struct{ name, kind, help string }

func gauge(name, help string) *family   { return &family{"availd_" + name, "gauge", help} }
func counter(name, help string) *family { return &family{"availd_" + name, "counter", help} }

// periodLabels are the labels of a series, without a period and with each.
type periodLabels struct {
	plain *labels
	over  [calendar.NumPeriods]*labels
}

func newPeriodLabels(subject string, others map[string]string) periodLabels {
	l := periodLabels{plain: newLabels(subject, others)}
	for period := range calendar.NumPeriods {
		withPeriod := map[string]string{"period": period.String()}
		maps.Copy(withPeriod, others)
		l.over[period] = newLabels(subject, withPeriod)
	}
	return l
}

// subjectFamilies are the metrics that connections, paths and groups have alike. A group has only the first two.
type subjectFamilies struct {
	ratio, mtbo                   *family
	unavailable, excluded         *family
	objectiveRatio, objectiveMTBO *family
	met, budget                   *family

	plain *labels                                // only the subject's name
	from  [timeline.NumPerspectives]periodLabels // the perspective too
}

func newSubjectFamilies(prefix, of string) *subjectFamilies {
	return &subjectFamilies{
		ratio:          gauge(prefix+"availability_ratio", "Available time over available and unavailable time, after exclusions."),
		mtbo:           gauge(prefix+"mtbo_seconds", "Mean time between outages, after exclusions; +Inf if there was none."),
		unavailable:    gauge(prefix+"unavailable", "1 while it is in the unavailable state, from the network perspective."),
		excluded:       gauge(prefix+"excluded", "1 while it is in maintenance or outside its schedule."),
		objectiveRatio: gauge(prefix+"objective_availability_ratio", "The least availability ratio that its contract allows."),
		objectiveMTBO:  gauge(prefix+"objective_mtbo_seconds", "The least mean time between outages that its contract allows."),
		met:            gauge(prefix+"objective_met", "1 if the period so far meets its objective."),
		budget:         gauge(prefix+"budget_left_seconds", "Unavailable time that the period so far could still bear; negative if it is overspent."),
		plain:          newLabels(of, nil),
		from: [...]periodLabels{
			newPeriodLabels(of, map[string]string{"perspective": timeline.Network.String()}),
			newPeriodLabels(of, map[string]string{"perspective": timeline.Service.String()}),
		},
	}
}

var (
	ofConnections = newSubjectFamilies("", "connection")
	ofPaths       = newSubjectFamilies("path_", "path")
	ofGroups      = newSubjectFamilies("group_", "group")

	ofPartition = newLabels("partition", nil)
	ofURL       = newLabels("url", nil)

	pageInfo = gauge("page_info",
		"Always 1; its label is the address of the status page.")
	info = gauge("connection_info",
		"Always 1; its labels describe the connection.")
	lastObserved = gauge("last_observed_timestamp_seconds",
		"The last second that a record or a heartbeat covered.")
	unobserved = gauge("unobserved_for_seconds",
		"For how long it has been unobserved, if the status page shows it so now; else 0.")
	alarm = gauge("alarm",
		"1 from the tenth second of a network outage until two minutes after its end, unless it is excluded.")
	alarmInfo = gauge("alarm_info",
		"Always 1, and there only while the connection's alarm is; its label is the cause of the latest outage.")
	pathAlarm = gauge("path_alarm",
		"1 while the outages that raise the alarms of its members have cost it ten seconds, unless it is excluded.")
	availableSeconds = counter("available_seconds_total",
		"Seconds decided as available, before exclusions.")
	unavailableSeconds = counter("unavailable_seconds_total",
		"Seconds decided as unavailable, before exclusions.")
	outages = counter("outages_total",
		"Outages that have begun, before exclusions.")

	groupConnections = gauge("group_connections",
		"Connections in the group that are not retired.")
	groupUnavailable = gauge("group_unavailable_connections",
		"Connections in the group that are unavailable now.")

	records = counter("records_total",
		"Records by how they ended.")
	bridged = counter("bridged_seconds_total",
		"Unobserved seconds that were filled with a copy of the one before.")
	holes = counter("log_holes_total",
		"Places where messages were lost from the log before they were read.")
	stalled = gauge("ingest_stalled",
		"1 while the daemon's ticks do not come back from the log.")
	lag = gauge("ingest_lag_seconds",
		"Age of the last message judged; up to 1 when all is well.")
	rebuilds = counter("consumer_rebuilds_total",
		"Consumers given up for new ones, after a stall or a break in the bus.")
	eventsPending = gauge("events_pending",
		"Events that wait to be stored in their stream.")
	checkpointTime = gauge("checkpoint_timestamp_seconds",
		"When the last message that the ledger holds reached the log.")
	checkpointFailing = gauge("checkpoint_failing",
		"1 while the ledger cannot be written.")
	snapshotTime = gauge("snapshot_timestamp_seconds",
		"When the last message in the best snapshot of the ledger reached the log.")
	snapshotFailing = gauge("snapshot_failing",
		"1 while no snapshot of the ledger can be stored.")
	configDiffers = gauge("config_differs",
		"1 while the judging configuration in force is not that of this daemon's file.")
	diverged = gauge("ledger_diverged",
		"1 while this ledger and a replica's each have time that the other lacks.")
	misplaced = gauge("misplaced_connections",
		"Connections that report to another partition too, and count only there.")
	fleetIncomplete = gauge("fleet_incomplete",
		"1 while some partition has no live holder, so that the gauges of groups and paths lack its part.")
	historyUnreadable = gauge("history_unreadable",
		"1 if gauges are missing from this page because spans could not be read from a ledger.")
	retentionLeft = gauge("retention_left_seconds",
		"Time until the log's retention passes the checkpoint, should that not advance.")
)

// infoLabels returns the labels of availd_connection_info for a rule's connections.
func infoLabels(rule *profile.Rule) *labels {
	others := map[string]string{"method": rule.Profile.Method, "group": rule.Group}
	maps.Copy(others, rule.Labels)
	return newLabels("connection", others)
}
