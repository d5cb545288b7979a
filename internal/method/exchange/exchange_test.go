package exchange

import (
	"testing"

	"github.com/availd/availd/internal/method/methodtest"
)

func TestE550(t *testing.T) { methodtest.Run(t, New, "testdata/e550.txt") }
