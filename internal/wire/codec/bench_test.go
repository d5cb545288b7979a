package codec

import (
	"bytes"
	"testing"

	"github.com/availd/availd/internal/model/record"
)

// telegrafsPing is the input of the shipped configuration.
var telegrafsPing = Input{
	Measurement: "ping", Conn: Template{"ping/", "url", ""},
	Fields:     map[string]string{"sent": "packets_transmitted", "received": "packets_received", DelayField: "average_response_ms"},
	StatusFrom: "result_code", Statuses: Statuses{{"0", record.EventActive}, {"2", record.EventInactive}, {"1", record.EventUnknown}},
}

func BenchmarkDecode(b *testing.B) {
	for _, kind := range []struct {
		name, line string
		records    int // in a message
		inputs     []Input
	}{
		{"counters", `{"conn":"vc-17","ts":1766300000,"sent":4,"lost":0}`, 1000, nil},
		{"one record a message", `{"conn":"vc-17","ts":1766300000,"sent":4,"lost":0}`, 1, nil},
		{"one delay", `{"conn":"vc-17","ts":1766300000,"sent":1,"lost":0,"delay_ms":27.093}`, 1000, nil},
		{"four delays", `{"conn":"vc-17","ts":1766300000,"sent":4,"lost":0,"delay_ms":[27.09,21.5,22.6,21.81]}`, 1000, nil},
		{"line protocol", `ping,conn=vc-17 sent=4i,lost=0i 1766300000000000000`, 1000, nil},
		{"mapped line protocol", `ping,host=lyon,url=192.0.2.1 packets_transmitted=4i,packets_received=4i,percent_packet_loss=0,ttl=63i,` +
			`average_response_ms=23.1,minimum_response_ms=21.5,maximum_response_ms=27.09,result_code=0i 1766300000000000000`, 1000, []Input{telegrafsPing}},
	} {
		b.Run(kind.name, func(b *testing.B) {
			message := bytes.Repeat([]byte(kind.line+"\n"), kind.records)
			in := Reader{Dialect: Dialect{Measurements: kind.inputs}}
			var r record.Record
			for b.Loop() {
				in.Reset(message, nil)
				for in.Scan() {
					if err := in.Decode(&r); err != nil {
						b.Fatal(err)
					}
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*kind.records), "ns/line")
		})
	}
}
