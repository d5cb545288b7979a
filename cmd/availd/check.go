package main

import (
	"bufio"
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/app/daemon"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/wire/display"
)

func checkCommand() *cobra.Command {
	var judging configFlags
	cmd := &cobra.Command{
		Use:   "check [FILE]",
		Short: "Validate a configuration",
		Long: `Check reads a configuration, and names the line of each fault in it. For a
valid one it shows what its inventory holds, the rules in order, the windows of
its maintenance notices, and any setting that may surprise.`,
		Example: `  availd check --config configs/frame-relay.yaml`,
		Args:    cobra.MaximumNArgs(1),
		RunE:    func(cmd *cobra.Command, args []string) error { return runCheck(cmd, judging, args) },
	}
	judging.register(cmd)
	return cmd
}

func runCheck(cmd *cobra.Command, judging configFlags, args []string) error {
	if len(args) > 0 && judging.path != "" {
		return usagef("name one file, with --config or without")
	}
	if len(args) > 0 {
		judging.path = args[0]
	}
	cfg, err := judging.load()
	if err != nil {
		return err
	}
	if err := daemon.Check(cfg); err != nil {
		return err
	}
	out := bufio.NewWriter(cmd.OutOrStdout())
	fmt.Fprintf(out, "%s is valid.\n\n", display.Line(cmp.Or(judging.path, "The default configuration")))
	if len(cfg.Probes)+len(cfg.SNMP.Devices) > 0 {
		fmt.Fprintf(out, "It has %s and %s. Unless it chooses a method for them, they get y1563 and x147-status.\n\n",
			display.Count(len(cfg.Probes), "probe"), display.Count(len(cfg.SNMP.Devices), "SNMP device"))
	}
	for _, f := range cfg.Prometheus {
		fmt.Fprintf(out, "It follows %s at %s. Unless it chooses a method for those series, they get sampled.\n\n", display.Line(f.Selector), display.Line(f.URL))
	}
	writeInventory(out, cfg.Inventory)
	writeRules(out, cfg.Policy)
	writeNotices(out, cfg)
	writeWarnings(out, cfg.Warnings)
	for _, advice := range cfg.Advice {
		fmt.Fprintf(out, "\nNote: %s.\n", display.Line(advice))
	}
	return out.Flush()
}

// writeInventory says how each column was taken, since a misspelt key becomes a label.
func writeInventory(out *bufio.Writer, inventory config.Inventory) {
	if inventory.File == "" {
		return
	}
	place := inventory.File
	if inventory.Sheet != "" {
		place += fmt.Sprintf(" (sheet %q)", inventory.Sheet)
	}
	list := func(names []string) string { return cmp.Or(strings.Join(names, ", "), "(none)") }
	fmt.Fprintf(out, "The inventory %s lists %s, %d with a target.\n", display.Line(place), display.Count(inventory.Circuits, "circuit"), inventory.Probes)
	fmt.Fprintf(out, "Its keys: %s\nIts labels: %s\n\n", list(inventory.Keys), list(inventory.Labels))
}

// writeRules lists the rules in the order in which a connection is matched against them.
func writeRules(out *bufio.Writer, policy *profile.Policy) {
	const shown = 3
	t := display.NewTable(out, "CONNECTIONS", "PROFILE", "METHOD", "GROUP")
	for _, rule := range policy.Rules {
		var globs []string
		for _, glob := range rule.Match[:min(len(rule.Match), shown)] {
			globs = append(globs, display.Name(string(glob)))
		}
		if more := len(rule.Match) - shown; more > 0 {
			globs = append(globs, fmt.Sprintf("and %d more", more))
		}
		t.Add(cmp.Or(strings.Join(globs, ", "), "(the rest)"), display.Name(rule.Profile.Name), rule.Profile.Method, display.Name(rule.Group))
	}
	t.Flush()
}

// writeNotices lists the windows of each maintenance notice, or why it has none.
func writeNotices(out *bufio.Writer, cfg *config.Config) {
	const windowsShown = 20
	if len(cfg.Notices) == 0 {
		return
	}
	fmt.Fprintln(out)
	t := display.NewTable(out, "NOTICE", "START", "END", ">LENGTH", "CONNECTIONS", "FILE")
	clock := func(second int64) string { return time.Unix(second, 0).In(cfg.Zone).Format(time.RFC3339) }
	for _, n := range cfg.Notices {
		id, file := display.Name(n.ID), display.Name(n.File)
		names := slices.Clone(n.Objects)
		for _, glob := range n.Match {
			names = append(names, string(glob))
		}
		connections := cmp.Or(display.Line(strings.Join(names, ", ")), "(none)")
		for _, w := range n.Windows[:min(len(n.Windows), windowsShown)] {
			t.Add(id, clock(w.From), clock(w.To), display.Seconds(w.Seconds()), connections, file)
		}
		if more := len(n.Windows) - windowsShown; more > 0 {
			t.Add(id, fmt.Sprintf("and %d more", more), "", "", "", file)
		}
		if n.Void != "" {
			t.Add(id, "("+string(n.Void)+")", "", "", "", file)
		}
	}
	t.Flush()
}

func writeWarnings(out *bufio.Writer, warnings []string) {
	if len(warnings) > 0 {
		fmt.Fprintln(out)
	}
	for _, warning := range warnings {
		fmt.Fprintf(out, "Warning: %s.\n", display.Line(warning))
	}
}
