package codec

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/availd/availd/internal/model/record"
)

// readAll returns "line: canonical JSON" or "line! reason" for each record.
func readAll(in *Reader) (all []string) {
	var r record.Record
	for in.Scan() {
		if err := in.Decode(&r); err != nil {
			all = append(all, fmt.Sprintf("%d! %v", in.Line(), err))
		} else {
			all = append(all, fmt.Sprintf("%d: %s", in.Line(), bytes.TrimSpace(AppendJSON(nil, &r))))
		}
	}
	return all
}

func readMessage(text string) []string {
	var in Reader
	in.Reset([]byte(text), nil)
	return readAll(&in)
}

var valid = map[string]string{
	`"ts":5,"sent":10,"received":7`:                   `"ts":5,"sent":10,"lost":3`,
	`"ts":5,"received":7,"lost":3`:                    `"ts":5,"sent":10,"lost":3`,
	`"ts":5,"sent":10,"received":12`:                  `"ts":5,"sent":10,"received":12,"lost":0`,
	`"ts":5,"sent_de":10,"lost_de":12`:                `"ts":5,"sent_de":10,"lost_de":10`,
	`"ts":5,"received":2048.0,"cc":2e3,"ais":-0`:      `"ts":5,"received":2048,"cc":2000,"ais":0`,
	`"ts":5,"bits":18446744073709551615`:              `"ts":5,"bits":18446744073709551615`,
	`"ts":5,"cc":1,"sent":null,"x":{"y":[1]}`:         `"ts":5,"cc":1`,
	`"ts":5,"loss_ratio":1`:                           `"ts":5,"sent":1000000,"lost":1000000`,
	`"ts":5,"loss_ratio":0.0000025`:                   `"ts":5,"sent":1000000,"lost":2`,
	`"ts":5,"loss_ratio":3.5e-6`:                      `"ts":5,"sent":1000000,"lost":4`,
	`"ts":5,"loss_ratio":0.00000250000000000000001`:   `"ts":5,"sent":1000000,"lost":3`,
	`"ts":5,"loss_ratio":1e-999999999999`:             `"ts":5,"sent":1000000,"lost":0`,
	`"ts":1766300000.999999999999,"cc":1`:             `"ts":1766300000.999999999,"cc":1`,
	`"ts":1.7663e9,"cc":1`:                            `"ts":1766300000,"cc":1`,
	`"ts":99999999999,"cc":1`:                         `"ts":99999999999,"cc":1`,
	`"ts":1e11,"cc":1`:                                `"ts":100000000,"cc":1`,
	`"ts":1766300000250,"cc":1`:                       `"ts":1766300000.25,"cc":1`,
	`"ts":1766300000000250,"cc":1`:                    `"ts":1766300000.00025,"cc":1`,
	`"ts":100000000000000000,"cc":1`:                  `"ts":100000000,"cc":1`,
	`"ts":1766300000999999999,"cc":1`:                 `"ts":1766300000.999999999,"cc":1`,
	`"ts":"1766300000","cc":1`:                        `"ts":1766300000,"cc":1`,
	`"ts":"2025-12-21T07:53:20.4+01:00","event":"cc"`: `"ts":1766300000.4,"event":"cc"`,
	`"ts":"2025-12-21 06:53:20z","event":"cc"`:        `"ts":1766300000,"event":"cc"`,

	`"ts":5,"status_before":"changed","event":"active"`: `"ts":5,"event":"active","status_before":"changed"`,
	`"ts":5,"status_before":"held","event":"active"`:    `"ts":5,"event":"active"`,

	`"ts":5,"delay_ms":[2.50],"cc":1`:      `"ts":5,"cc":1,"delay_ms":2.5`,
	`"ts":5,"delay_ms":["x",0.001],"cc":1`: `"ts":5,"cc":1,"delay_ms":[0.001,-1]`,

	`"ok":false,"event":"loopback","source":7,"dir":"rev","seq":3,"ts":5`: `"ts":5,"seq":3,"dir":"rev","source":"7","event":"loopback","ok":false`,
}

func TestValidRecords(t *testing.T) {
	for fields, want := range valid {
		got := readMessage(`{"conn":"a",` + fields + `}`)
		if want := []string{`1: {"conn":"a",` + want + `}`}; !slices.Equal(got, want) {
			t.Errorf("%s\n got %v\nwant %v", fields, got, want)
		}
	}
}

var invalid = map[string]string{
	`{"conn":"a","ts":5,"sent":1}`:                               "sent alone",
	`{"conn":"a","ts":5,"lost_de":1}`:                            "lost_de alone",
	`{"conn":"a","ts":5,"snet":1}`:                               "no known counter",
	`{"conn":"a","ts":5,"cc":-1}`:                                "cc: -1 is negative",
	`{"conn":"a","ts":5,"cc":1.5}`:                               "cc: 1.5 is not a whole number",
	`{"conn":"a","ts":5,"cc":"1"}`:                               `cc: "1" is not a number`,
	`{"conn":"a","ts":5,"cc":18446744073709551616}`:              "overflows 64 bits",
	`{"conn":"a","ts":5,"cc":1e999999999999}`:                    "overflows 64 bits",
	`{"conn":"a","ts":5,"received":1e19,"lost":1e19}`:            "their sum overflows",
	`{"conn":"a","ts":5,"loss_ratio":1.0000001}`:                 "not between 0 and 1",
	`{"conn":"a","ts":5,"loss_ratio":0.1,"received":1}`:          "loss_ratio stands beside received",
	`{"conn":"a","ts":5,"event":"up"}`:                           `event: "up" is not one of pm, cc`,
	`{"conn":"a","ts":5,"event":"pm","received":1}`:              "needs two of",
	`{"conn":"a","ts":5,"event":"loopback"}`:                     "needs ok",
	`{"conn":"a","ts":5,"event":"loopback","ok":"true"}`:         "neither true nor false",
	`{"conn":"a","ts":5,"event":"heartbeat"}`:                    "takes no conn",
	`{"conn":"a","ts":5,"event":"cc","seconds":2}`:               "belongs to one second",
	`{"conn":"a","ts":5,"cc":1,"seconds":3601}`:                  "not from 1 to 3600",
	`{"conn":"a","ts":5,"cc":1,"seconds":0}`:                     "not from 1 to 3600",
	`{"conn":"a","ts":5,"cc":1,"dir":"back"}`:                    "neither fwd nor rev",
	`{"conn":"a","ts":5,"event":"active","status_before":1}`:     "not one of held, unknown, changed",
	`{"conn":"a","ts":0,"cc":1}`:                                 "ts: 0 is not after the start of 1970",
	`{"conn":"a","ts":-5,"cc":1}`:                                "start of 1970",
	`{"conn":"a","ts":1e30,"cc":1}`:                              "thousands of years",
	`{"conn":"a","ts":"2025-12-21T06:53:20","cc":1}`:             "RFC 3339 with a zone",
	`{"conn":"a","cc":1}`:                                        "ts is missing",
	`{"conn":"","ts":5,"cc":1}`:                                  "conn is missing or empty",
	`{"conn":["a"],"ts":5,"cc":1}`:                               "neither a string nor a number",
	"{\"conn\":\"\xff\",\"ts\":5,\"cc\":1}":                      "not UTF-8",
	`{"conn":"` + strings.Repeat("é", 101) + `","ts":5,"cc":1}`:  "longer than 200 bytes",
	`{"conn":"a","ts":5,"cc":1`:                                  "malformed JSON",
	`{"conn":"a,"ts":5,"cc":1}`:                                  "malformed JSON",
	`{"conn":"a","ts":5,"cc":1}{`:                                "text follows",
	`{"conn":"a","ts":5,"cc":1} x`:                               "text follows",
	`conn=a`:                                                     "not a JSON object",
	strings.Repeat("[", 50_000):                                  "not a JSON object",
	`{"x":` + strings.Repeat("[", 32) + strings.Repeat("]", 32):  "more than 32 deep",
	`{"x":"` + strings.Repeat("y", 3*MaxLine) + `","ts":5,"cc"}`: "longer than the limit of 1 MiB",
}

const good = `{"conn":"a","ts":5,"cc":1}`

func TestAnInvalidRecordCostsOnlyItself(t *testing.T) {
	for line, reason := range invalid {
		text := line + "\n" + good + "\r\n\n" + line
		for _, got := range [][]string{readMessage(text), readAll(NewReader(strings.NewReader(text)))} {
			if len(got) != 3 || !strings.HasPrefix(got[0], "1! ") || !strings.Contains(got[0], reason) ||
				got[1] != "2: "+good || got[2] != "4"+got[0][1:] {
				t.Errorf("%.80s\n got %q\nwant %q twice, around a good record", line, got, reason)
			}
		}
	}
}

var framings = map[string]string{ // g is a good record; the value has the line of each, and ! for a bad one
	"":                                   "",
	"[]":                                 "",
	"\uFEFF[g,g]":                        "1: 1:",
	"[\n g,\n g\n]\n[g]\ng":              "2: 3: 5: 6:",
	"[g, 7, null, \"]\", [g], g]":        "1: 1! 1! 1! 1! 1:",
	"[7,g]":                              "1! 1:",
	"g\n[1,2]\ng":                        "1: 2! 3:",
	"[g,\n{\"ts\":5,\ng]":                "1: 2! 3:",
	"[{\"ts\":\"5},\ng]":                 "1! 2:",
	"[{\"a\":\"\\\"},{\",\n\"b\":{}},g]": "1! 2:",
	"g\n[{\"x\":[\"y\",\ng\ng\ng":        "1: 2! 3: 4: 5:",
	"[{\"ts\":\ng":                       "1! 2:",
	"[\n{\"x\":{\"y\":1,\ng,\ng\n]":      "2! 3: 4:",
	"[g,{\"ts\":\"5},g,{\"x:1},g]":       "1: 1! 1: 1! 1:",
	"[{\"x\":" + strings.Repeat("[", 40) + "\ng": "1! 2:",
	"[INFO] started\ng":                          "1! 2:",
	"[g,g":                                       "1: 1: 1!",
}

func TestArrays(t *testing.T) {
	for text, want := range framings {
		var got []string
		for _, result := range readMessage(strings.ReplaceAll(text, "g", good)) {
			got = append(got, result[:2])
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%q: got %v, want %s", text, got, want)
		}
	}
}

func TestALongElementCostsOnlyItself(t *testing.T) {
	text := `[{"x":"` + strings.Repeat("y", 3*MaxLine) + `"},` + good + "]"
	want := []string{"1! " + errLongLine.Error(), "1: " + good}
	for _, got := range [][]string{readMessage(text), readAll(NewReader(strings.NewReader(text)))} {
		if !slices.Equal(got, want) {
			t.Errorf("got %.200q", got)
		}
	}
}

func TestNestingUpToTheLimitIsRead(t *testing.T) {
	deep := strings.Repeat("[", MaxDepth-1) + strings.Repeat("]", MaxDepth-1)
	if got := readMessage(`{"x":` + deep + `,` + good[1:] + "\n" + `[{"x":[{},
{}],` + good[1:] + "]"); !slices.Equal(got, []string{"1: " + good, "2: " + good}) {
		t.Error(got)
	}
}

func TestAStreamThatFailsSaysSo(t *testing.T) {
	in := NewReader(io.MultiReader(strings.NewReader(good+"\n"), iotest.ErrReader(io.ErrClosedPipe)))
	if got := readAll(in); len(got) != 1 || in.Err() == nil {
		t.Errorf("got %v and error %v", got, in.Err())
	}
}

// FuzzReader checks that no input panics, that a stream reads as a message does
// however it is cut, and that what is accepted is JSON that survives encoding.
func FuzzReader(f *testing.F) {
	f.Add([]byte("m,conn=a\\ b sent=1i,lost=0u,note=\"x\" 1772323200000000000\n# a comment\n"))
	for fields := range valid {
		f.Add([]byte(`{"conn":"a\n\"\\",` + fields + `}`))
	}
	for line := range invalid {
		f.Add([]byte(line[:min(len(line), 1000)]))
	}
	for text := range framings {
		f.Add([]byte(strings.ReplaceAll(text, "g", good)))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		message, stream := readMessage(string(text)), readAll(NewReader(iotest.OneByteReader(bytes.NewReader(text))))
		if !slices.Equal(message, stream) {
			t.Fatalf("as a message: %q\nas a stream: %q", message, stream)
		}
		var in, again Reader
		var r, back record.Record
		for in.Reset(text, nil); in.Scan(); {
			if in.Decode(&r) != nil {
				continue
			}
			if !in.IsPoint() && !json.Valid(in.Text()) {
				t.Fatalf("accepted %q", in.Text())
			}
			again.Reset(AppendJSON(nil, &r), nil)
			if !again.Scan() || again.Decode(&back) != nil {
				t.Fatalf("%q does not decode", again.Text())
			}
			r.OK = r.OK && r.Event == record.EventLoopback
			if len(r.Source) == 0 {
				r.Source = nil
			}
			if len(r.Delays.List)+len(back.Delays.List) == 0 {
				r.Delays.List, back.Delays.List = nil, nil
			}
			if !reflect.DeepEqual(r, back) {
				t.Fatalf("%+v came back as %+v", r, back)
			}
		}
	})
}

// FuzzNumbers holds the short way with plain digits equal to the long one, which ".0" forces.
func FuzzNumbers(f *testing.F) {
	for _, n := range []uint64{0, 7, 1e11 - 1, 1e11, 1e19 - 1, 1e19, 1<<64 - 1} {
		f.Add(n)
	}
	f.Fuzz(func(t *testing.T, n uint64) {
		short, long := fmt.Append(nil, n), fmt.Append(nil, n, ".0")
		for _, text := range [][]byte{short, long} {
			if got, err := parseCount(text); got != n || err != nil {
				t.Fatalf("%s is %d, %v", text, got, err)
			}
		}
		if a, b := fmt.Sprint(ParseTime(short)), fmt.Sprint(ParseTime(long)); a != b {
			t.Fatalf("as a time, %s is %s and %s is %s", short, a, long, b)
		}
	})
}
