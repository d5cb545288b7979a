package main

import (
	"cmp"
	"errors"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/app/calc"
	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/estimate"
)

// calcCommand gathers the calculators. Each is a function of package calc, to which its command only passes the flags.
func calcCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "calc",
		Short: "Work out the Recommendations' estimates and planning formulas",
		Example: `  availd calc series x137-national-a x137-international-a x137-national-a
  availd calc related --availability 99.9% --mttr 4h`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.PersistentFlags().String("output", "text", "`format` of the answer: text or json")
	cmd.AddCommand(
		joinCommand("series", "Availability and MTBO of parts in series (X.137 Annex B)", calc.Series),
		joinCommand("parallel", "Availability and MTBO of parts that protect each other", calc.Parallel),
		relatedCommand(), minimalTestCommand(), sprtCommand(), planCommand(), samplingCommand(), inaccessibilityCommand(), erlangCommand())
	return cmd
}

// answer returns the body of a command that prints what work returns.
func answer(work func(cmd *cobra.Command, args []string) (*calc.Result, error)) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		output := cmd.Flag("output").Value.String()
		if output != "text" && output != "json" {
			return usagef("--output: %q is neither text nor json", output)
		}
		result, err := work(cmd, args)
		switch {
		case errors.As(err, new(calc.ArgumentError)):
			return usageError{err}
		case err != nil:
			return err
		case output == "json":
			return result.WriteJSON(cmd.OutOrStdout())
		default:
			return result.WriteText(cmd.OutOrStdout())
		}
	}
}

// fromFile gives work a file, or standard input for "-".
func (f *tableFlags) fromFile(cmd *cobra.Command, path string, work func(calc.File) (*calc.Result, error)) (*calc.Result, error) {
	conventions, err := f.conventions(time.UTC)
	if err != nil {
		return nil, err
	}
	if path == "-" {
		return work(calc.File{Name: "stdin", Reader: cmd.InOrStdin(), Conventions: conventions})
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it was only read
	return work(calc.File{Name: path, Reader: file, Conventions: conventions})
}

func needTable(_ *cobra.Command, args []string) error {
	if len(args) != 1 {
		return errors.New("name one CSV file, or - for standard input")
	}
	return nil
}

// needFlags returns a check that a command has no arguments, and all of the named flags.
func needFlags(names ...string) cobra.PositionalArgs {
	return cobra.MatchAll(cobra.NoArgs, func(cmd *cobra.Command, _ []string) error {
		for _, name := range names {
			if !cmd.Flags().Changed(name) {
				return errors.New("give --" + strings.Join(names, " and --"))
			}
		}
		return nil
	})
}

// joinCommand returns a command that works out a whole from its parts.
func joinCommand(name, short string, join func([]string) (*calc.Result, error)) *cobra.Command {
	return &cobra.Command{
		Use:     name + " PART...",
		Short:   short,
		Long:    short + ".\nA part is an availability and an MTBO, such as 99.5%/1200h, or one of\n" + contract.PresetNames() + ".",
		Example: "  availd calc " + name + " x137-national-a 99.9%/2000h",
		Args:    cobra.MinimumNArgs(1),
		RunE:    answer(func(_ *cobra.Command, parts []string) (*calc.Result, error) { return join(parts) }),
	}
}

func relatedCommand() *cobra.Command {
	var availability, mtbo, mttr string
	cmd := &cobra.Command{
		Use:     "related",
		Short:   "What follows from any two of availability, MTBO and MTTR (X.137 §5.4)",
		Example: "  availd calc related --availability 99.5% --mtbo 1200h",
		Args:    cobra.NoArgs,
		RunE:    answer(func(*cobra.Command, []string) (*calc.Result, error) { return calc.Related(availability, mtbo, mttr) }),
	}
	cmd.Flags().StringVar(&availability, "availability", "", "availability `ratio`, such as 99.9%")
	cmd.Flags().StringVar(&mtbo, "mtbo", "", "mean `time` between outages, such as 1200h")
	cmd.Flags().StringVar(&mttr, "mttr", "", "mean `time` to restoral, such as 4h")
	return cmd
}

func minimalTestCommand() *cobra.Command {
	var probability string
	var attempts int
	var csv tableFlags
	cmd := &cobra.Command{
		Use:   "minimal-test [FILE]",
		Short: "Judge five-minute tests, or give the chance of each verdict (X.137 A.1, X.147 I.1)",
		Long: `With a CSV file, minimal-test judges each row as one test. Its columns are:

  X.137     setups, setup_failures, resets, bits, bits_offered, bit_errors, disconnects,
            link_down_ms, longest_down_ms, longest_busy_ms
  X.147     sent, received, lost, sent_de, received_de, lost_de, errored, extra, cir
  either    test or ts, to name the row; seconds, if not 300

With --failure-probability, it gives the chance of each verdict of the first phase.`,
		Example: "  availd calc minimal-test results.csv\n  availd calc minimal-test --failure-probability 0.7",
		Args: func(cmd *cobra.Command, args []string) error {
			hasProbability := cmd.Flags().Changed("failure-probability")
			asksForChances := hasProbability && len(args) == 0
			asksForVerdicts := !hasProbability && len(args) == 1 && !cmd.Flags().Changed("attempts")
			if asksForChances || asksForVerdicts {
				return nil
			}
			return errors.New("give either one file, or --failure-probability and perhaps --attempts")
		},
		RunE: answer(func(cmd *cobra.Command, args []string) (*calc.Result, error) {
			if len(args) == 0 {
				return calc.Verdicts(probability, attempts)
			}
			return csv.fromFile(cmd, args[0], calc.MinimalTests)
		}),
	}
	cmd.Flags().StringVar(&probability, "failure-probability", "", "`probability` that a call set-up fails or is in error")
	csv.registerNumbers(cmd)
	cmd.Flags().IntVar(&attempts, "attempts", estimate.TestAttempts, "call set-ups in the first phase")
	return cmd
}

func sprtCommand() *cobra.Command {
	var z, risk, outcomes string
	cmd := &cobra.Command{
		Use:     "sprt",
		Short:   "Size and run the sequential test of call set-ups (X.137 A.4)",
		Example: "  availd calc sprt --z 0.5 --error 5% --outcomes ffsffffff",
		Args:    needFlags("z", "error"),
		RunE:    answer(func(*cobra.Command, []string) (*calc.Result, error) { return calc.SPRT(z, risk, outcomes) }),
	}
	cmd.Flags().StringVar(&z, "z", "", "failure `probability` up to which a connection must be found available; below 0.9")
	cmd.Flags().StringVar(&risk, "error", "", "`probability` of a wrong verdict, either way")
	cmd.Flags().StringVar(&outcomes, "outcomes", "", "set-ups so far, as `letters`: f for a failure, s for a success")
	return cmd
}

func planCommand() *cobra.Command {
	var c calc.Campaign
	var path, zone string
	cmd := &cobra.Command{
		Use:   "plan",
		Short: "Pick the times of tests over the scheduled service time (X.137 A.2)",
		Example: `  availd calc plan --from 2026-01-01 --to 2026-07-01 --samples 300 --seed 7
  availd calc plan --from 2026-01-01 --to 2027-01-01 --weekly 'Mon-Fri 08:00-18:00' --timezone Europe/Paris
  availd calc plan --from 2026-01-01 --to 2027-01-01 --config configs/contracts.yaml --conn branch-1`,
		Args: needFlags("from", "to"),
		RunE: answer(func(*cobra.Command, []string) (*calc.Result, error) {
			if (path == "") != (c.Conn == "") {
				return nil, usagef("--config and --conn go together")
			}
			cfg, err := config.Load(path, config.Overrides{})
			if err != nil {
				return nil, err
			}
			c.Zone, err = config.ParseZone(cmp.Or(zone, cfg.Zone.String()))
			if err != nil {
				return nil, usagef("--timezone: %w", err)
			}
			c.Contract = cfg.Contract
			return calc.Plan(c)
		}),
	}
	flags := cmd.Flags()
	flags.StringVar(&c.From, "from", "", "start of the campaign: a date or a `time`")
	flags.StringVar(&c.To, "to", "", "its end: a date or a `time`")
	flags.IntVar(&c.Samples, "samples", estimate.MinSamples, "number of tests")
	flags.Uint64Var(&c.Seed, "seed", 1, "seed of the random times")
	flags.StringArrayVar(&c.Weekly, "weekly", nil, "`hours` of service, such as 'Mon-Fri 08:00-18:00'; repeatable (default: always)")
	flags.StringVar(&zone, "timezone", "", "`zone` of dates and hours (default: that of --config, or UTC)")
	flags.StringVar(&path, "config", "", "configuration `file` whose schedule and maintenance to keep to")
	flags.StringVar(&c.Conn, "conn", "", "`name` of the connection in it")
	return cmd
}

func samplingCommand() *cobra.Command {
	var f calc.SamplingFlags
	var csv tableFlags
	cmd := &cobra.Command{
		Use:   "sampling FILE",
		Short: "Estimate availability and MTBSO from test results (X.137 A.2, A.3)",
		Long: `Sampling reads a CSV file with a row for each test: ts, and result as pass or fail.
For MTBSO, consecutive tests share a name in the column interval. The bias
correction needs one more test after each interval: mark it yes in the column
extra, or else the last test of each interval is taken for it.`,
		Example: "  availd calc sampling results.csv",
		Args:    needTable,
		RunE: answer(func(cmd *cobra.Command, args []string) (*calc.Result, error) {
			return csv.fromFile(cmd, args[0], func(file calc.File) (*calc.Result, error) { return calc.Sampling(file, f) })
		}),
	}
	cmd.Flags().StringVar(&f.Confidence, "confidence", "95%", "`level` of the confidence intervals")
	cmd.Flags().StringVar(&f.Sample, "sample", "5m", "`length` of one test")
	cmd.Flags().StringVar(&f.ExpectedMTBSO, "expected-mtbso", "", "the `time` expected beforehand, of which the intervals must cover three (default: the estimate)")
	csv.registerTimes(cmd)
	return cmd
}

func inaccessibilityCommand() *cobra.Command {
	var period, reserve string
	var csv tableFlags
	cmd := &cobra.Command{
		Use:   "inaccessibility FILE",
		Short: "Inaccessibility of an exchange from its fault modes (E.550 Annexes A and B)",
		Long: `Inaccessibility reads a CSV file with a row for each fault mode: b, the share of
traffic that it denies; m, how often it came in the period; t, its mean length in hours.`,
		Example: "  availd calc inaccessibility faults.csv --reserve 20%",
		Args:    needTable,
		RunE: answer(func(cmd *cobra.Command, args []string) (*calc.Result, error) {
			return csv.fromFile(cmd, args[0], func(file calc.File) (*calc.Result, error) { return calc.Inaccessibility(file, period, reserve) })
		}),
	}
	csv.registerNumbers(cmd)
	cmd.Flags().StringVar(&period, "period", "8760h", "`time` over which the faults were counted")
	cmd.Flags().StringVar(&reserve, "reserve", "", "spare `share` of the exchange's capacity, for the instantaneous figure")
	return cmd
}

func erlangCommand() *cobra.Command {
	var circuits, failed int
	var traffic float64
	cmd := &cobra.Command{
		Use:     "erlang",
		Short:   "The traffic lost when some circuits of a group fail (E.550 A-6)",
		Example: "  availd calc erlang --circuits 30 --failed 6 --traffic 20",
		Args:    needFlags("circuits", "traffic"),
		RunE:    answer(func(*cobra.Command, []string) (*calc.Result, error) { return calc.Erlang(circuits, failed, traffic) }),
	}
	cmd.Flags().IntVar(&circuits, "circuits", 0, "circuits in the group")
	cmd.Flags().IntVar(&failed, "failed", 0, "those of them that are out of order")
	cmd.Flags().Float64Var(&traffic, "traffic", 0, "traffic offered, in `erlangs`")
	return cmd
}
