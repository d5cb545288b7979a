package x25state

import (
	"testing"

	"github.com/availd/availd/internal/method/methodtest"
)

func TestX137(t *testing.T) { methodtest.Run(t, New, "testdata/x137.txt") }
