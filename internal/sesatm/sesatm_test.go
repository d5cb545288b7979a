package sesatm

import (
	"testing"

	"github.com/availd/availd/internal/method/methodtest"
)

func TestI357(t *testing.T) { methodtest.Run(t, New, "testdata/i357.txt") }
