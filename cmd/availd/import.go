package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/app/amend"
	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/app/replay"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/sla/journal"
	"github.com/availd/availd/internal/sla/report"
)

type importFlags struct {
	journalFlags
	judging judgingFlags
	when    rangeFlags

	match                    string
	partitions               []string
	fromLog, replace, dryRun bool
}

func importCommand() *cobra.Command {
	var f importFlags
	cmd := &cobra.Command{
		Use:   "import FILE...",
		Short: "Lay history over the ledger, from files, Prometheus or the log itself",
		Long: `Import judges its input as replay does, but under the running daemon's profiles, and
stores the result as an entry of the journal. That fills the time which the daemon has not
observed. It pages nobody, and availd journal revoke takes it back.

With --from-log it judges the log's own records again in order of time, so that those
which came too late count after all.`,
		Example: `  availd import --reason "from the old monitor" --dry-run 2025.csv
  availd import --reason "the carrier's list" --replace --conn paris outages.csv
  availd import --reason "before availd" --prometheus http://localhost:9090 --query probe_success --period last-month
  availd import --reason "late backlog" --from-log --period today`,
		Args: f.checkArgs,
		RunE: f.run,
	}
	f.registerEntry(cmd)
	f.judging.register(cmd)
	f.when.register(cmd)
	flags := cmd.Flags()
	flags.Lookup("config").Usage = "configuration `file` whose inputs and syslog messages say how to read the files"
	flags.Lookup("method").Usage = "`method` to judge everything by, in place of the daemon's profiles"
	flags.Lookup("block").Usage = "block `length` of that method, such as 5m"
	flags.Lookup("timezone").Usage = "`zone` of a file's times, where they name none (default: the daemon's)"
	flags.StringVar(&f.match, "match", "", "only the connections that fit this `glob`")
	flags.StringSliceVar(&f.partitions, "partition", nil, "`names` of the partitions whose profiles, or whose logs, to take (default: all)")
	flags.BoolVar(&f.fromLog, "from-log", false, "judge the records that the log still holds, in place of files")
	flags.BoolVar(&f.replace, "replace", false, "override observed time too")
	flags.BoolVar(&f.dryRun, "dry-run", false, "say what would change, and store nothing")
	return cmd
}

func (f *importFlags) checkArgs(cmd *cobra.Command, args []string) error {
	switch {
	case f.judging.overrides.Block != "" && f.judging.overrides.Method == "":
		return errors.New("--block goes with --method")
	case !f.fromLog:
		return f.judging.prometheus.needInput(cmd, args)
	case len(args) > 0 || f.judging.prometheus.isGiven():
		return errors.New("--from-log takes the place of files and of --prometheus")
	}
	return nil
}

func (f *importFlags) run(cmd *cobra.Command, paths []string) error {
	if f.dryRun {
		f.reason = cmp.Or(f.reason, "a dry run")
	}
	e, err := f.entry(journal.Import)
	if err != nil {
		return err
	}
	cfg, err := f.judging.load()
	if err != nil {
		return err
	}
	client, err := f.connect(cmd)
	if err != nil {
		return err
	}
	defer client.Close()
	running, err := client.Partitions()
	if err != nil {
		return err
	}
	if len(f.partitions) == 0 {
		f.partitions = running
	}
	cfg.Zone = cmp.Or(client.Zone(), cfg.Zone)
	im := amend.Import{Reason: e.Reason, Ticket: e.Ticket, Author: e.Author, Match: profile.Glob(f.match), Replace: f.replace, DryRun: f.dryRun}
	im.Range, err = f.when.parse(cfg.Zone)
	if err != nil {
		return err
	}
	if f.fromLog {
		return f.importLog(cmd, client, im, cfg)
	}
	cfg.Policy, err = f.policy(cmd, client, cfg, f.partitions...)
	if err != nil {
		return err
	}
	f.judging.onlyOutages = true
	result, err := f.judging.judge(cmd, cfg, report.Query{From: im.Range.From, To: cmp.Or(im.Range.To, time.Now().Unix())}, paths)
	if err != nil {
		return err
	}
	if result.OutageLists == replay.SomeFiles {
		return errors.New("a list of outages is not judged as other files are: import it by itself")
	}
	tellReading(cmd, result)
	im.IsOutageList = result.OutageLists == replay.AllFiles
	err = f.store(cmd, client, im, result, cfg.Zone)
	return errors.Join(err, tellRejects(cmd, result))
}

// policy returns the daemon's profiles, or else one for all with the method that the user has chosen.
func (f *importFlags) policy(cmd *cobra.Command, client *amend.Client, cfg *config.Config, partitions ...string) (*profile.Policy, error) {
	policy, err := client.Policy(cmd.Context(), partitions...)
	if err != nil || f.judging.overrides.Method == "" {
		return policy, err
	}
	chosen := profile.NewPolicy(nil, cfg.Policy.Default(), policy.Limits)
	chosen.Inputs = policy.Inputs
	return chosen, nil
}

func (f *importFlags) importLog(cmd *cobra.Command, client *amend.Client, im amend.Import, cfg *config.Config) (err error) {
	im.Late, err = client.LateWarnings(cmd.Context(), im.Match)
	if err != nil {
		return err
	}
	all := new(replay.Result)
	for _, name := range slices.Compact(slices.Sorted(slices.Values(f.partitions))) {
		policy, err := f.policy(cmd, client, cfg, name)
		if err != nil {
			return err
		}
		log := &amend.Log{Bus: client.Bus, Partition: name, Policy: policy, Match: im.Match}
		result, err := replay.Files(cmd.Context(), policy, log, progress(cmd, "reading"))
		if err != nil {
			return err
		}
		all.Engines = append(all.Engines, result.Engines...)
	}
	return f.store(cmd, client, im, all, cfg.Zone)
}

func (f *importFlags) store(cmd *cobra.Command, client *amend.Client, im amend.Import, judged *replay.Result, zone *time.Location) error {
	result, err := client.Import(cmd.Context(), im, judged.Engines)
	if errors.Is(err, amend.ErrNothingJudged) && !f.fromLog {
		return fmt.Errorf("%w: availd replay shows what the input holds, and --method judges it by another method than the daemon's", err)
	}
	if err != nil {
		return err
	}
	tellImportWarnings(cmd, result, zone)
	if f.output == "json" {
		return printJSON(cmd, importListing(result, f.dryRun))
	}
	return f.printImport(cmd, result, zone)
}
