package source_test

import (
	"context"
	"errors"
	"testing"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/sourcetest"
)

// ticker is the least that a source can be. Like a prober, it never ends by itself.
type ticker struct{}

func (ticker) Run(ctx context.Context, sink source.Sink) error {
	for n := 1; ; n++ {
		r := record.Record{Conn: []byte("a"), Second: 1772323200 + int64(n), Seconds: 1, Event: record.EventActive}
		var fault error
		if n%5 == 0 {
			fault = errors.New("the reply is garbled")
		}
		if err := source.Give(ctx, sink, &r, source.Place{File: "ticker", Line: n}, fault); err != nil {
			return err
		}
	}
}

func TestGiveIsEnoughToKeepTheContract(t *testing.T) {
	sourcetest.Check(t, func(*testing.T) source.Source { return ticker{} })
}
