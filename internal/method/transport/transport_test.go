package transport

import (
	"testing"

	"github.com/availd/availd/internal/method/methodtest"
)

func TestY1563(t *testing.T) { methodtest.Run(t, NewY1563, "testdata/y1563.txt") }

func TestG826(t *testing.T) { methodtest.Run(t, NewG826, "testdata/g826.txt") }
