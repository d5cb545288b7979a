package sampled

import (
	"testing"

	"github.com/availd/availd/internal/method/methodtest"
)

func TestSampled(t *testing.T) { methodtest.Run(t, New, "testdata/sampled.txt") }
