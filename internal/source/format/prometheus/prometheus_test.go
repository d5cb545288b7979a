package prometheus

import (
	"fmt"
	"strings"
	"testing"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/sourcetest"
)

const start = 1772323200

// one returns a series with a value every 15 s from some time after start.
func one(labels string, from float64, values ...string) string {
	var points []string
	for i, value := range values {
		points = append(points, fmt.Sprintf(`[%.3f,%q]`, start+from+15*float64(i), value))
	}
	return fmt.Sprintf(`{"metric":{%s},"values":[%s]}`, labels, strings.Join(points, ","))
}

func answer(series ...string) string {
	return `{"status":"success","data":{"resultType":"matrix","result":[` + strings.Join(series, ",") + "]}}\n"
}

func metric(name string) string { return fmt.Sprintf(`"__name__":%q,"instance":"a"`, name) }

// read returns the records of a text, each as its connection, its second and its event, and then its notes or its error.
func read(t *testing.T, text, conn string) (records, remarks string) {
	f := sourcetest.File(text, format.Options{})
	f.Input.DefaultConn, f.Remarks = conn, new(format.Remarks)
	var all []string
	err := Format.New(f).Run(t.Context(), sourcetest.SinkFunc(func(r *record.Record, at source.Place, fault error) error {
		all = append(all, fmt.Sprintf("%s %d %s", r.Conn, r.Second-start, r.Event))
		return sourcetest.CheckCall(r, at, fault)
	}))
	if err != nil {
		return strings.Join(all, ", "), "stop: " + err.Error()
	}
	return strings.Join(all, ", "), strings.Join(f.Remarks.Notes, "\n")
}

func TestAnswers(t *testing.T) {
	probe, other := metric("probe_success"), `"__name__":"probe_success","instance":"b"`
	port := metric("ifOperStatus") + `,"ifIndex":"3","ifName":"Gi0/1"`
	plain := one(probe, .5, "1", "0")
	for _, c := range []struct{ name, text, conn, records, remark string }{
		{"series are merged", answer(plain, one(other, 7.25, "0")), "", "a 0 active, b 7 inactive, a 15 inactive", ""},
		{"answers in any order", answer(one(probe, 7200.5, "1")) + answer(plain), "", "a 0 active, a 15 inactive, a 7200 active", ""},
		{"only the result", "[" + plain + "]", "", "a 0 active, a 15 inactive", ""},
		{"sorted keys", `{"data": {"result": [` + plain + `], "resultType": "matrix"}, "status": "success"}`, "", "a 0 active, a 15 inactive", ""},
		{"a template", answer(one(probe+`,"job":"icmp"`, .5, "1")), "{job}:{instance}", "icmp:a 0 active", ""},
		{"no instance", answer(one(`"__name__":"link_up"`, .5, "1")), "", "f 0 active", ""},
		{"a label that is missing", answer(plain), "{site}", "", `stop: f: conn is {site}, but the series probe_success{instance="a"} has no label site`},
		{"other values", answer(one(probe, .5, "NaN", "2", "1.0")), "", "a 0 unknown, a 15 unknown, a 30 active", "is NaN at 2026-03-01T00:00:00Z, which is neither"},
		{"ifOperStatus", answer(one(port, .5, "1", "2", "5", "7", "4", "0")), "",
			"a/Gi0/1 0 active, a/Gi0/1 15 inactive, a/Gi0/1 30 disabled, a/Gi0/1 45 inactive, a/Gi0/1 60 unknown, a/Gi0/1 75 unknown", "is 4 at"},
		{"a state set", answer(one(port+`,"ifOperStatus":"up"`, .5, "1", "0")), "", "a/Gi0/1 0 active, a/Gi0/1 15 inactive", ""},
		{"another state", answer(one(port+`,"ifOperStatus":"down"`, .5, "1")), "", "", `select one with ifOperStatus{ifOperStatus="up"}`},
		{"no status", answer(one(metric("probe_duration_seconds"), .5, "1")), "", "", "stop: f: probe_duration_seconds is not the status of a line"},
		{"what the operator wants", answer(one(metric("ifAdminStatus"), .5, "1")), "", "", "is not the status of a line"},
		{"perhaps no status", answer(one(metric("probe_http_ssl"), .5, "1")), "", "a 0 active", "though its name does not say so"},
		{"the exporter's own status", answer(one(metric("up"), .5, "1")), "", "a 0 active", "use probe_success"},
		{"a function", answer(one(`"instance":"a"`, .5, "1")), "", "a 0 active", "results of a function"},
		{"query_range", answer(one(probe, 0, "1", "1")), "", "a 0 active, a 15 active", "query_range"},
		{"a warning", `{"warnings":["remote read failed"],"data":{"result":[` + plain + "]}}", "", "a 0 active, a 15 inactive", "remote read failed"},
		{"a label that changes and comes back", answer(one(probe, .5, "1", "1"), one(probe+`,"v":"2"`, 33.5, "0", "0"), one(probe, 60.5, "1")), "",
			"a 0 active, a 15 active, a 33 inactive, a 48 inactive, a 60 active", ""},
		{"two series at once", answer(plain, one(probe+`,"job":"tcp"`, 7.5, "1")), "", "",
			`"a" at 2026-03-01T00:00:15Z: probe_success{instance="a",job="tcp"} and probe_success{instance="a"}. They differ in job`},
		{"two series at one instant", answer(one(probe, .5, "1"), one(other, .5, "0")), "wan", "", "They differ in instance"},
		{"an error", `{"status":"error","errorType":"bad_data","error":"parse error"}`, "", "", `error: "parse error"; save the answer to a selector with a range`},
		{"an instant", `{"status":"success","data":{"resultType":"vector","result":[{"metric":{},"value":[1,"1"]}]}}`, "", "", "only the values of one instant"},
		{"nothing", answer(), "", "", "stop: f: the answer has no samples"},
		{"cut short", answer(plain, plain)[:200], "", "", "cut short, after 1 series"},
		{"a second answer cut short", answer(plain) + `{"status`, "", "", "cut short"},
		{"something after it", answer(plain) + "curl: (18)", "", "", "something else follows"},
		{"milliseconds", answer(plain, `{"values":[[1772323200000,"1"]]}`), "", "", "from series 2 on: its sample 1 is not like"},
	} {
		records, remarks := read(t, c.text, c.conn)
		if records != c.records || !strings.Contains(remarks, c.remark) || (c.remark == "") != (remarks == "") {
			t.Errorf("%s: got %q and %q, want %q and %q", c.name, records, remarks, c.records, c.remark)
		}
		if !Format.Opens([]byte(c.text)) && c.name != "a warning" {
			t.Errorf("%s: it is not recognised", c.name)
		}
	}
}

func TestRecordsInJSONAreLeftAlone(t *testing.T) {
	for _, text := range []string{`{"status":"success","ts":1}`, `{"status":"error","error":"timeout"}`, `[{"metric":{"a":"b"},"ts":1}]`, `{"result":[],"ts":1}`} {
		if Format.Opens([]byte(text)) {
			t.Errorf("%s is taken for an answer", text)
		}
	}
}

func TestALargeAnswerGoesThroughTheDisk(t *testing.T) {
	if testing.Short() {
		t.Skip("it reads a million samples")
	}
	const each = 20_000
	values := strings.Split(strings.Repeat("1", each), "")
	var series []string
	for i := range maxHeld/sampleSize/each + 5 {
		series = append(series, one(fmt.Sprintf(`"instance":"%d"`, i), float64(i)/7, values...))
	}
	var records, latest int64
	err := Format.New(sourcetest.File(answer(series...), format.Options{})).Run(t.Context(), sourcetest.SinkFunc(func(r *record.Record, _ source.Place, _ error) error {
		if r.Second < latest || r.Event != record.EventActive {
			return fmt.Errorf("after the second %d comes %s", latest, sourcetest.JSON(r))
		}
		records, latest = records+1, r.Second
		return nil
	}))
	if err != nil || records != int64(each*len(series)) {
		t.Errorf("got %d records and the error %v", records, err)
	}
}

func FuzzAnswers(f *testing.F) {
	f.Add(answer(one(metric("probe_success"), .5, "1", "NaN"), one(metric("ifOperStatus")+`,"ifName":"e0"`, 7, "2")))
	f.Fuzz(func(t *testing.T, text string) {
		_, remarks := read(t, text, "")
		if strings.Contains(remarks, "a daemon would") {
			t.Error(remarks)
		}
	})
}
