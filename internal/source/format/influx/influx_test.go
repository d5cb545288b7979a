package influx_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/format/influx"
	"github.com/availd/availd/internal/source/sourcetest"
	"github.com/availd/availd/internal/wire/codec"
)

const (
	point  = `link,conn=a sent=10i,lost=1i 5`
	object = `{"conn":"b","ts":6,"event":"active"}`
)

func TestJSONIsReadTooUnlessTheFormatWasNamed(t *testing.T) {
	sourcetest.Expect(t, influx.Format, format.Options{}, point+"\n"+object,
		`1: {"conn":"a","ts":5,"sent":10,"lost":1}`,
		`2: `+object)

	got := sourcetest.Transcript(t, influx.Format.New(sourcetest.File(object, format.Options{Format: "influx"})))
	if !strings.HasPrefix(got, "1: not a JSON object, nor line protocol") {
		t.Errorf("with --format influx, JSON gives %s", got)
	}
}

func TestOnlyTheMeasurementsOfInputsAreRead(t *testing.T) {
	options := format.Options{Measurements: []codec.Input{{Measurement: "ping", Conn: codec.Template{"", "url", ""}}}}
	sourcetest.Expect(t, influx.Format, options, point+"\nping,url=lyon sent=5i,lost=0i 7",
		`1: no input has this measurement`,
		`2: {"conn":"lyon","ts":7,"sent":5,"lost":0}`)
}

// A pointSink notes the calls that it gets.
type pointSink struct{ calls []string }

func (s *pointSink) note(what string, at source.Place) error {
	s.calls = append(s.calls, fmt.Sprintf("%s %s", at, what))
	return nil
}

func (s *pointSink) Record(_ *record.Record, at source.Place) error { return s.note("record", at) }

func (s *pointSink) Fault(_ *record.Record, at source.Place, _ error) error {
	return s.note("fault", at)
}

func (s *pointSink) Point(line []byte, _ *codec.Point, at source.Place) error {
	return s.note(string(line), at)
}

func TestAPointSinkGetsWellFormedLinesAsTheyAre(t *testing.T) {
	const foreign = `cpu,host=a idle=99 5`
	var sink pointSink
	file := sourcetest.File(foreign+"\nno point\n"+object, format.Options{})
	err := influx.Format.New(file).Run(t.Context(), &sink)
	if want := []string{"f:1 " + foreign, "f:2 fault", "f:3 record"}; err != nil || !slices.Equal(sink.calls, want) {
		t.Errorf("got %q, %v; want %q", sink.calls, err, want)
	}
}
