package main

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/app/daemon"
	"github.com/availd/availd/internal/wire/display"
)

type backupFlags struct {
	configPath, dataDir string
	wait                time.Duration
}

func backupCommand() *cobra.Command {
	var f backupFlags
	cmd := &cobra.Command{
		Use:   "backup DIR",
		Short: "Copy the ledgers, also while the daemon runs",
		Long: `Backup writes a consistent copy of each ledger to DIR, and checks it. It runs
on the daemon's machine, and waits for a checkpoint that holds every record
acknowledged so far. To restore, start a daemon on a copy of DIR.`,
		Example: `  availd backup --data-dir /var/lib/availd /backups/availd-2026-03-01`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("name one directory for the backup")
			}
			return nil
		},
		RunE: f.run,
	}
	cmd.Flags().StringVar(&f.configPath, "config", "", "configuration `file` of the daemon")
	cmd.Flags().StringVar(&f.dataDir, "data-dir", "", "the daemon's data `directory` (default: availd-data)")
	cmd.Flags().DurationVar(&f.wait, "wait", 2*time.Minute, "how long to wait for a running daemon's next checkpoint")
	return cmd
}

func (f *backupFlags) run(cmd *cobra.Command, args []string) error {
	cfg, err := config.Load(f.configPath, config.Overrides{})
	if err != nil {
		return err
	}
	copies, err := daemon.Backup(cmd.Context(), cmp.Or(f.dataDir, cfg.DataDir), args[0], f.wait)
	// The copies that were made before a failure are good, so they are listed in any case.
	for _, c := range copies {
		fmt.Fprintf(cmd.OutOrStdout(), "%s holds the log up to %s.\n", display.Line(c.Path), c.Stamp.In(cfg.Zone).Format(time.RFC3339))
		if c.Stale {
			cmd.PrintErrf("Warning: the daemon wrote no later checkpoint within %s; see its /-/ready.\n", f.wait)
		}
	}
	return err
}
