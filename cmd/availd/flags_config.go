package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/judge/profile"
)

// configFlags say how records are judged.
type configFlags struct {
	path      string
	overrides config.Overrides
	builtin   []byte // is the configuration to use when no file is named
}

func (f *configFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.path, "config", "", "configuration `file`")
	cmd.Flags().StringVar(&f.overrides.Method, "method", "", "`method` of the default profile: "+strings.Join(profile.Methods(), ", "))
	cmd.Flags().StringVar(&f.overrides.Block, "block", "", "block `length` of the default profile, such as 5m")
}

// load reads the configuration afresh at each call. A fault in --method or --block is a usage error.
func (f *configFlags) load() (cfg *config.Config, err error) {
	if f.path == "" {
		cfg, err = config.Parse("", f.builtin, f.overrides)
	} else {
		cfg, err = config.Load(f.path, f.overrides)
	}
	if _, ok := errors.AsType[config.FlagError](err); ok {
		return nil, usageError{err}
	}
	return cfg, err
}
