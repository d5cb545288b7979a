package main

import (
	"io"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
)

// logFlags are those of every command that keeps a log.
type logFlags struct{ logLevel, logFormat string }

func (f *logFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.logLevel, "log-level", "info", "least `level` to log: debug, info, warn or error")
	cmd.Flags().StringVar(&f.logFormat, "log-format", "", "`format` of the log: console or json (default: console on a terminal)")
}

// logger returns the log that the flags ask for, and its level, which may be changed while it is in use.
func (f *logFlags) logger(w io.Writer) (*zap.Logger, zap.AtomicLevel, error) {
	level, err := zap.ParseAtomicLevel(f.logLevel)
	if err != nil {
		return nil, level, usagef("--log-level: %q is not one of debug, info, warn, error", f.logLevel)
	}
	layout := zap.NewProductionEncoderConfig()
	layout.EncodeTime = zapcore.ISO8601TimeEncoder
	format := f.logFormat
	if format == "" && isTerminal(w) {
		format = "console"
	}
	var encoder zapcore.Encoder
	switch format {
	case "console":
		encoder = zapcore.NewConsoleEncoder(layout)
	case "json", "":
		encoder = zapcore.NewJSONEncoder(layout)
	default:
		return nil, level, usagef("--log-format: %q is neither console nor json", f.logFormat)
	}
	return zap.New(zapcore.NewCore(encoder, zapcore.Lock(zapcore.AddSync(w)), level)), level, nil
}
