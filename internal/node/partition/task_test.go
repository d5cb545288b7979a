package partition

import (
	"errors"
	"slices"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
)

func TestATaskLogsOnlyAChangeOfItsError(t *testing.T) {
	core, logged := observer.New(zap.InfoLevel)
	var writer task
	writer.init("write", zap.New(core))
	for _, result := range []error{nil, errors.New("full"), errors.New("full"), errors.New("read-only"), nil, nil} {
		writer.start(func() error { return result }, func(error) {})
		writer.wait()
		if writer.busy || !errors.Is(writer.err(), result) {
			t.Errorf("after %v: busy %t, error %v", result, writer.busy, writer.err())
		}
	}

	var got []string
	for _, line := range logged.All() {
		got = append(got, line.Message)
	}
	if want := []string{"cannot write; trying again", "cannot write; trying again", "can write again"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
