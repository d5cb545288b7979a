package embedded

import (
	"fmt"

	"go.uber.org/zap"
)

// serverLog passes on what matters of the server's log, and turns what would
// end the process into an error.
type serverLog struct {
	*zap.SugaredLogger
	fatal chan<- error
}

func (l serverLog) Noticef(format string, v ...any) { l.Debugf(format, v...) }
func (l serverLog) Tracef(format string, v ...any)  { l.Debugf(format, v...) }

func (l serverLog) Fatalf(format string, v ...any) {
	select {
	case l.fatal <- fmt.Errorf(format, v...):
	default:
		l.Errorf(format, v...)
	}
}
