package codec

import (
	"bytes"
	"testing"

	"github.com/availd/availd/internal/model/record"
)

func BenchmarkDecode(b *testing.B) {
	const records = 1000
	for _, kind := range []struct{ name, line string }{
		{"counters", `{"conn":"vc-17","ts":1766300000,"sent":4,"lost":0}`},
		{"one delay", `{"conn":"vc-17","ts":1766300000,"sent":1,"lost":0,"delay_ms":27.093}`},
		{"four delays", `{"conn":"vc-17","ts":1766300000,"sent":4,"lost":0,"delay_ms":[27.09,21.5,22.6,21.81]}`},
		{"line protocol", `ping,conn=vc-17 sent=4i,lost=0i 1766300000000000000`},
	} {
		b.Run(kind.name, func(b *testing.B) {
			message := bytes.Repeat([]byte(kind.line+"\n"), records)
			var in Reader
			var r record.Record
			for b.Loop() {
				in.Reset(message, nil)
				for in.Scan() {
					if err := in.Decode(&r); err != nil {
						b.Fatal(err)
					}
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*records), "ns/record")
		})
	}
}
