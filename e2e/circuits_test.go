package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestTheLivesOfCircuits(t *testing.T) { runCases(t, "../testdata/circuits") }

func TestABadInventoryLeavesTheOldOneInForce(t *testing.T) {
	t.Parallel()
	files := newVault(t)
	rows := files.put("circuits.csv", "Name,Carrier\nwan,north\n")
	s := serve(t, t.TempDir(), "--config", files.put("availd.yaml", "inventory: circuits.csv"))
	const ofSouth = "/api/v1/report?period=2026-03&label=carrier%3Dsouth"
	s.await("/api/v1/report?period=2026-03&label=carrier%3Dnorth", `"name": "wan"`)

	s.reload(rows, "Name;Carrier\nwan;north\nsilent;south\n")
	s.await(ofSouth, `"name": "silent".*"unobserved_seconds": 2678400,`)

	for text, complaint := range map[string]string{
		"Name,Since\nwan,\nnew,soon\n": `circuits.csv:3: since: .*soon.* is not a date`,
		"":                             "circuits.csv lists no circuit",
	} {
		s.reload(rows, text)
		s.log.await(t, "reload failed.*"+complaint)
		s.awaitSeries("availd_config_last_reload_successful 0")
		s.await(ofSouth, `"name": "silent"`)
	}
}

func TestARowWithATargetIsAllThatItTakesToWatchALine(t *testing.T) {
	t.Parallel()
	far := httptest.NewServer(http.NotFoundHandler())
	t.Cleanup(far.Close)
	files := newVault(t)
	files.put("circuits.csv", fmt.Sprintf("Name,Carrier,Target\nparis,north,tcp://%s\n", far.Listener.Addr()))
	config := files.put("availd.yaml", "inventory: circuits.csv")
	if said := availd(t, "", "check", config); !strings.Contains(said, "lists 1 circuit, 1 with a target.\nIts keys: target\nIts labels: carrier\n") {
		t.Errorf("check says:\n%s", said)
	}
	s := serve(t, t.TempDir(), "--config", config)
	s.await("/api/v1/report?name=paris", `"method": "y1563".*"available_seconds": [1-9]`)
	s.await("/metrics", `^availd_connection_info\{carrier="north",connection="paris"`)
}

func TestAWebhookIsNotToldOfWhatAnUplinkExplains(t *testing.T) {
	t.Parallel()
	r, files, now := newHookReceiver(t), newVault(t), secondNow()
	files.put("circuits.csv", "name,via,carrier\nended,dsl,\nown,dsl,north\ngoes-on,fibre,\nshort,dsl,\n")
	config := files.put("availd.yaml", fmt.Sprintf("inventory: circuits.csv\nwebhooks: [{name: ops, url: %q}]", r.url))
	s := serve(t, t.TempDir(), "--config", config)
	downFor := func(conn string, from, to int) string {
		return seconds(conn, now-200, now+from, good) + seconds(conn, now+from, now+to, bad) + seconds(conn, now+to, now, good)
	}
	s.publish(downFor("dsl", -150, -100) + downFor("fibre", -80, 0) +
		downFor("ended", -150, -100) + downFor("own", -150, 0) + downFor("goes-on", -80, 0) + downFor("short", -60, -48))

	r.taken.await(t, `"state":"unavailable","conn":"own".*"labels":\{"carrier":"north"\}`)
	r.taken.await(t, `"state":"available","conn":"short".*"seconds":12,`)
	s.awaitSeries(`availd_webhook_omitted_total{reason="via",webhook="ops"} 1`)
	if told := r.taken.String(); strings.Contains(told, "ended") || strings.Contains(told, "goes-on") {
		t.Errorf("the webhook was told:\n%s", told)
	}
}
