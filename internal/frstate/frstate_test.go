package frstate

import (
	"testing"

	"github.com/availd/availd/internal/method/methodtest"
)

func TestThresholds(t *testing.T) { methodtest.Run(t, NewThresholds, "testdata/x147-thresholds.txt") }

func TestStatus(t *testing.T) { methodtest.Run(t, NewStatus, "testdata/x147-status.txt") }

func TestLoopback(t *testing.T) { methodtest.Run(t, NewLoopback, "testdata/x147-loopback.txt") }

func TestFLR(t *testing.T) { methodtest.Run(t, NewFLR, "testdata/x147-flr.txt") }
