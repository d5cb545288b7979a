package embedded

import (
	"fmt"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
)

// serverLog is the logger of the NATS server. It lowers the server's routine notices to
// the debug level, and turns what would end the process into an error on a channel.
type serverLog struct {
	*zap.SugaredLogger
	fatal chan<- error
}

func newServerLog(log *zap.Logger, fatal chan<- error) serverLog {
	// A full disk makes the server say the same thing for every message, so only three a minute are kept.
	sampled := log.WithOptions(zap.WrapCore(func(core zapcore.Core) zapcore.Core {
		return zapcore.NewSamplerWithOptions(core, time.Minute, 3, 0)
	}))
	return serverLog{sampled.Sugar(), fatal}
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
