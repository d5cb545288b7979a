package e2e

import (
	"fmt"
	"os"
	"regexp"
	"testing"
	"time"
)

// saysNoMore matches what a publish says that has no warning.
const saysNoMore = `^\d+ records? acknowledged\n$`

func statusAt(conn string, second int, event string) string {
	return seconds(conn, second, second+1, `"event":"`+event+`","judge_as":"x147-status"`)
}

func secondsDown(conn string, n int) string {
	return fmt.Sprintf(`availd_unavailable_seconds_total{connection=%q,perspective="network"} %d`, conn, n)
}

func awaitAccepted(s *server, n int) {
	s.Helper()
	s.awaitSeries(fmt.Sprintf(`availd_records_total{outcome="accepted",partition="main"} %d`, n))
}

func TestFilesWithHeartbeatsGoOnUnderTheHostsName(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir())
	// Earlier releases gave every run the host's name, so that is where a ledger has its connections.
	startPublish(t, s.nats, "--source", must(os.Hostname()), writeRecords(t, statusAt("port", 0, "inactive")+heartbeat(0, 30))).exits(0)
	startPublish(t, s.nats, writeRecords(t, heartbeat(30, 60))).exits(0, saysNoMore)
	startPublish(t, s.nats, writeRecords(t, statusAt("other", 60, "active")+heartbeat(60, 90))).exits(0, saysNoMore)
	s.awaitSeries(secondsDown("port", 90))
}

func TestATrapHandlerSharesTheSourceOfAHeartbeatPipe(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir())
	live := startPublish(t, s.nats, "-").write(statusAt("port", 0, "active") + heartbeat(0, 30))
	awaitAccepted(s, 2)
	startPublish(t, s.nats, "-").write(statusAt("port", 30, "inactive")).end().exits(0, saysNoMore)
	live.write(heartbeat(30, 90)).end().exits(0, saysNoMore)
	s.awaitSeries(secondsDown("port", 60))
}

func TestHeartbeatsAloneShareTheSourceOfAPipe(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir())
	startPublish(t, s.nats, "-").write(statusAt("port", 0, "inactive"))
	awaitAccepted(s, 1)
	startPublish(t, s.nats, "-").write(heartbeat(0, 30)).end().exits(0, saysNoMore)
	startPublish(t, s.nats, writeRecords(t, heartbeat(30, 60))).exits(0, saysNoMore)
	s.awaitSeries(secondsDown("port", 60))
}

func TestAddingASpoolDirectoryKeepsTheSource(t *testing.T) {
	t.Parallel()
	s, dir := serve(t, t.TempDir()), t.TempDir()
	s.publish(statusAt("port", 0, "inactive") + heartbeat(0, 30))
	for _, from := range []int{30, 60} {
		startPublish(t, s.nats, "--spool-dir", dir, "-").write(seconds("other", from, from+1, good)+heartbeat(from, from+30)).end().exits(0, saysNoMore)
	}
	s.awaitSeries(secondsDown("port", 90))
}

func TestCollectorsWithTheirOwnSpoolsKeepTheirConnections(t *testing.T) {
	t.Parallel()
	s, first, second := serve(t, t.TempDir()), t.TempDir(), t.TempDir()
	live := startPublish(t, s.nats, "--spool-dir", first, "-").write(seconds("first", 0, 1, good))
	awaitAccepted(s, 1)
	startPublish(t, s.nats, "--spool-dir", second, "-").write(seconds("second", 0, 1, good)).end().exits(0, `source is \S+\.spool-`)
	live.end().exits(0, saysNoMore)

	// The host's name is free now, but the second collector does not take it.
	startPublish(t, s.nats, "--spool-dir", second, "-").write(heartbeat(0, 60)).end().exits(0, "the name in "+regexp.QuoteMeta(second))
	requireLines(t, s.awaitSeries(secondsDown("second", 59)), secondsDown("first", 0))
}

func TestRecentRecordsGetNoHeartbeatsOfAPipeBesideThem(t *testing.T) {
	t.Parallel()
	s, from := serve(t, t.TempDir()), int(time.Now().Unix()-epoch)-90
	live := startPublish(t, s.nats, "-").write(seconds("live", from, from+1, good))
	awaitAccepted(s, 1)
	startPublish(t, s.nats, writeRecords(t, seconds("file", from, from+2, good))).exits(0, `^.*source is \S+\.files, .*\n2 records acknowledged\n$`)
	startPublish(t, s.nats, "-").write(seconds("cat", from, from+2, good)).end().exits(0, `^.*source is \S+\.run-.*\n2 records acknowledged\n$`)
	live.write(heartbeat(from, from+30)).end().exits(0, saysNoMore)

	// With no pipe beside it, a recent file is the collector's latest.
	startPublish(t, s.nats, writeRecords(t, seconds("alone", from+30, from+31, good))).exits(0, saysNoMore)
	s.publish(heartbeat(from+30, from+60))
	requireLines(t, s.awaitSeries(secondsDown("alone", 29)), secondsDown("live", 59), secondsDown("file", 0), secondsDown("cat", 0))
}

func TestHistoryGetsNoHeartbeatsOfALaterPipe(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir())
	startPublish(t, s.nats, writeRecords(t, seconds("counts", 0, 1, good))).exits(0, saysNoMore)
	startPublish(t, s.nats, writeRecords(t, statusAt("port", 0, "active"))).exits(0, `source is \S+\.files, because the input is old`)
	s.publish(seconds("live", 0, 1, good) + heartbeat(0, 60))
	requireLines(t, s.awaitSeries(secondsDown("live", 59)), secondsDown("counts", 0))
}
