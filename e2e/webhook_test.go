package e2e

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

// A hookReceiver keeps a line for each body that it takes, and for each that it refuses while it is down.
type hookReceiver struct {
	url            string
	isDown         atomic.Bool
	taken, refused output
}

func newHookReceiver(t *testing.T) *hookReceiver {
	r := new(hookReceiver)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body) // A body that is cut short fails the test later.
		if r.isDown.Load() {
			fmt.Fprintf(&r.refused, "%s\n", body)
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintf(&r.taken, "%s\n", body)
	}))
	t.Cleanup(server.Close)
	r.url = server.URL + "/SECRET"
	return r
}

func (r *hookReceiver) wantCount(t *testing.T, want int) {
	t.Helper()
	if strings.Count(r.taken.String(), "\n") != want {
		t.Errorf("want %d messages in:\n%s", want, &r.taken)
	}
}

// secondNow returns the present second, counted from epoch.
func secondNow() int { return int(time.Now().Unix() - epoch) }

func TestAWebhookLosesNothingOverAKill(t *testing.T) {
	t.Parallel()
	r, dir, now := newHookReceiver(t), t.TempDir(), secondNow()
	config := writeConfig(t, fmt.Sprintf(`
connections: [{match: "wan*", group: emea, labels: {site: lyon}}]
webhooks: [{name: ops, url: %q, match: "wan*"}]`, r.url))
	r.isDown.Store(true)
	s := serve(t, dir, "--config", config)
	s.publish(seconds("wan 1&2", now-60, now-30, bad) + seconds("lan", now-60, now-30, bad))
	entry := r.refused.await(t, `\{.*"state":"unavailable","conn":"wan 1.*"group":"emea","labels":\{"site":"lyon"\}.*`)
	page := strings.TrimPrefix(unmarshal[struct{ URL string }](t, entry).URL, s.http)
	s.await(page, "wan 1&amp;2")
	metrics := s.awaitSeries(`availd_webhook_failing{webhook="ops"} 1`)
	if strings.Contains(metrics+s.log.String(), "SECRET") {
		t.Errorf("the URL is shown:\n%s\n%s", &s.log, metrics)
	}
	s.kill()

	r.isDown.Store(false)
	s = serve(t, dir, "--config", config)
	r.taken.await(t, regexp.QuoteMeta(entry))
	s.publish(seconds("wan 1&2", now-30, now, good))
	r.taken.await(t, `"state":"available".*"seconds":30,`)
	r.wantCount(t, 2)
	s.awaitSeries(`availd_alarm_info{cause="cell_loss",connection="wan 1&2"} 1`)
	s.awaitSeries(fmt.Sprintf(`availd_page_info{url=%q} 1`, s.http))
}

func TestAWebhookPassesOverHistoryAndMaintenanceAndSumsUpAStorm(t *testing.T) {
	t.Parallel()
	r, now := newHookReceiver(t), secondNow()
	config := writeConfig(t, "{}")
	s := serve(t, t.TempDir(), "--config", config)
	hook := fmt.Sprintf("http: {external_url: 'https://example.net/availd/'}\nwebhooks: [{name: ops, url: %q}]\n", r.url)
	s.reload(config, hook+"maintenance: [{match: works, start: 2000-01-01, end: 2100-01-01}]")

	s.publish(seconds("past", now-9000, now-8000, bad) + seconds("past", now-8000, now-7900, good) + seconds("past", now-7900, now-7800, bad) +
		seconds("works", now-30, now, bad) + seconds("since long", now-1000, now, bad))
	r.taken.await(t, `"conn":"since long".*"url":"https://example.net/availd/connection\?name=since\+long"`)
	s.awaitSeries(`availd_webhook_omitted_total{reason="history",webhook="ops"} 1`)
	s.log.await(t, "not told of outages that had ended long before")

	var storm strings.Builder
	for i := range 500 {
		storm.WriteString(seconds(fmt.Sprint("vc-", i), now-20, now, bad))
	}
	s.publish(storm.String())
	r.taken.await(t, `"state":"summary","unavailable":500,"available":0,"unavailable_conns":\["vc-`)
	r.wantCount(t, 2)

	s.reload(config, hook)
	r.taken.await(t, `"state":"unavailable","conn":"works"`)
	r.wantCount(t, 3)
}

func TestReplicasSendEachEventOnce(t *testing.T) {
	t.Parallel()
	r, c := newHookReceiver(t), newCluster(t)
	for i := range c.nodes {
		c.start(i)
	}
	config := writeConfig(t, fmt.Sprintf("nats: {replicas: 3}\nwebhooks: [{name: ops, url: %q}]", r.url))
	var daemons []*server
	for range 2 {
		daemons = append(daemons, launch(t, "serve", "--data-dir", t.TempDir(), "--config", config, "--nats-url", urls("availd", c.addresses())))
	}
	for _, d := range daemons {
		d.await("/-/ready", "^ready")
	}
	c.healthy("AVAILD_BOOKMARKS")
	now := secondNow()
	publish := func(records string) {
		availd(t, records, "publish", "--nats-url", urls("collector", c.addresses()), "-")
	}
	publish(seconds("a", now-60, now-30, bad))

	// Once nothing is pending, the message is known to be delivered, and a kill cannot repeat it.
	eventually(t, func() error {
		for _, d := range daemons {
			if d.metric(`availd_webhook_sent_total{webhook="ops"}`) == 1 && d.metric(`availd_webhook_pending{webhook="ops"}`) == 0 {
				d.kill()
				return nil
			}
		}
		return fmt.Errorf("neither has sent:\n%s\n%s", &daemons[0].log, &daemons[1].log)
	})
	publish(seconds("a", now-30, now, good))
	r.taken.await(t, `"state":"available".*"seconds":30,`)
	r.wantCount(t, 2)
}
