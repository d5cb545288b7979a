package series

import (
	"fmt"
	"strings"
	"testing"
)

// batchOf reads an answer with the given series, and returns its samples as conn@milli:event, with any notes and fault after them.
func batchOf(series ...string) string {
	catalog := NewCatalog(nil, "")
	var samples []Sample
	answer := `{"status":"success","data":{"resultType":"matrix","result":[` + strings.Join(series, ",") + `]}}`
	_, err := Read(strings.NewReader(answer), func(labels Labels, points []Point) { samples = catalog.Append(samples, labels, points) })
	if err != nil {
		return err.Error()
	}
	batch := catalog.Batch(samples)
	var parts []string
	for _, s := range batch.Samples {
		parts = append(parts, fmt.Sprintf("%s@%d:%s", batch.Conn(s), s.Milli, s.Event))
	}
	parts = append(parts, batch.Notes...)
	if batch.Fault != nil {
		parts = append(parts, batch.Fault.Error())
	}
	return strings.Join(parts, " ")
}

func one(metric, labels, values string) string {
	return fmt.Sprintf(`{"metric":{"__name__":%q,%s},"values":[%s]}`, metric, labels, values)
}

func TestSeriesBecomeStatusesInOrderOfTime(t *testing.T) {
	const a, b, relabelled = `"instance":"a"`, `"instance":"b"`, `"instance":"a","job":"new"`
	for name, c := range map[string]struct{ got, want string }{
		"two series": {
			batchOf(one("probe_success", a, `[16,"0"],[1.5,"1"]`), one("probe_success", b, `[1.25,"1"]`)),
			"b@1250:active a@1500:active a@16000:inactive",
		},
		"an interface": {
			batchOf(one("ifOperStatus", a+`,"ifName":"Gi0"`, `[1,"1"],[2,"7"],[3,"5"]`)),
			"a/Gi0@1000:active a/Gi0@2000:inactive a/Gi0@3000:disabled",
		},
		"one series follows another": {
			batchOf(one("probe_success", a, `[1,"1"],[16,"1"]`), one("probe_success", relabelled, `[31,"0"]`)),
			"a@1000:active a@16000:active a@31000:inactive",
		},
		"two at once": {
			batchOf(one("probe_success", a, `[1,"1"],[16,"1"],[31,"1"]`), one("probe_success", relabelled, `[20,"0"]`)),
			`two series are both the connection "a"`,
		},
		"a value that is no status":  {batchOf(one("probe_success", a, `[1,"NaN"]`)), `a@1000:unknown probe_success{instance="a"} is NaN`},
		"a metric that is no status": {batchOf(one("probe_duration_seconds", a, `[1,"1"]`)), "probe_duration_seconds is not the status of a line"},
		"the exporter's own status":  {batchOf(one("up", a, `[1,"1"]`)), "a@1000:active up says only that Prometheus could scrape"},
		"an instant":                 {batchOf(`{"metric":{},"value":[1,"1"]}`), ErrInstant.Error()},
		"times in milliseconds":      {batchOf(one("probe_success", a, `[1772323200000,"1"]`)), "it is no answer of the query API"},
	} {
		if !strings.HasPrefix(c.got, c.want) {
			t.Errorf("%s:\n got %s\nwant %s", name, c.got, c.want)
		}
	}
}
