package codec

import (
	"testing"

	"github.com/availd/availd/internal/model/record"
)

func TestWhatAStatusMeans(t *testing.T) {
	open := Statuses{{"up", record.EventActive}, {"5", record.EventActive}, {"shut", record.EventDisabled}}
	closed := append(Statuses{{"down(2)", record.EventInactive}}, open...)
	for value, want := range map[string][2]string{
		`"UP"`: {"active", "active"}, `"up(1)"`: {"active", "active"}, `"dormant (5)"`: {"active", "active"}, `5.0`: {"active", "active"},
		`"shut"`: {"disabled", "disabled"},
		`"down"`: {"inactive", "inactive"}, `2`: {"inactive", "inactive"}, `"down(2)"`: {"inactive", "inactive"},
		`"testing(3)"`: {"inactive", "unknown"}, `"up(soon)"`: {"inactive", "unknown"},
		`null`: {"unknown", "unknown"}, `""`: {"unknown", "unknown"}, `" "`: {"unknown", "unknown"}, `"NULL"`: {"unknown", "unknown"},
	} {
		for i, list := range []Statuses{open, closed} {
			in := Reader{Dialect: Dialect{Input: &Input{StatusFrom: "oper", Statuses: list}}}
			in.Reset([]byte(`{"conn":"a","ts":1,"sent":null,"oper":`+value+`}`), nil)
			var r record.Record
			if !in.Scan() {
				t.Fatal("no record")
			}
			if err := in.Decode(&r); err != nil || r.Event.String() != want[i] {
				t.Errorf("%s by %v: got %s and %v, want %s", value, list, r.Event, err, want[i])
			}
		}
	}
}
