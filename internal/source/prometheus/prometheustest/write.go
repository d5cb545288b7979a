// Package prometheustest puts samples of any time into a real server. Only tests and benchmarks import it.
package prometheustest

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"net/http"
	"slices"

	"github.com/klauspost/compress/snappy"

	"github.com/availd/availd/internal/source/prometheus/series"
)

// A Series is some samples with their labels.
type Series struct {
	Labels series.Labels
	Points []series.Point
}

// Probes returns the probe_success of an instance, at every step of the milliseconds [from, to).
func Probes(instance string, from, to, step int64, isDown func(milli int64) bool) Series {
	s := Series{Labels: series.Labels{"__name__": "probe_success", "instance": instance, "job": "icmp"}}
	for at := from; at < to; at += step {
		p := series.Point{Milli: at, Value: 1}
		if isDown(at) {
			p.Value = 0
		}
		s.Points = append(s.Points, p)
	}
	return s
}

// Write sends series to the server at url, by version 1 of the remote write protocol.
func Write(ctx context.Context, url string, all ...Series) error {
	var message, one, part []byte
	for _, s := range all {
		one = one[:0]
		for _, name := range slices.Sorted(maps.Keys(s.Labels)) {
			part = appendField(part[:0], 1, []byte(name))
			part = appendField(part, 2, []byte(s.Labels[name]))
			one = appendField(one, 1, part)
		}
		for _, p := range s.Points {
			const valueTag, timeTag = 1<<3 | 1, 2 << 3
			part = binary.LittleEndian.AppendUint64(append(part[:0], valueTag), math.Float64bits(p.Value))
			part = binary.AppendUvarint(append(part, timeTag), uint64(p.Milli))
			one = appendField(one, 2, part)
		}
		message = appendField(message, 1, one)
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, url+"/api/v1/write", bytes.NewReader(snappy.Encode(nil, message)))
	if err != nil {
		return err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	answer, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusNoContent {
		err = fmt.Errorf("write to %s: %s: %s", url, response.Status, answer)
	}
	return errors.Join(err, response.Body.Close())
}

// appendField appends a protobuf field that has a length.
func appendField(dst []byte, number byte, content []byte) []byte {
	dst = binary.AppendUvarint(append(dst, number<<3|2), uint64(len(content)))
	return append(dst, content...)
}
