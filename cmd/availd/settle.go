package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/app/amend"
	"github.com/availd/availd/internal/app/replay"
	"github.com/availd/availd/internal/sla/journal"
	"github.com/availd/availd/internal/sla/report"
	"github.com/availd/availd/internal/sla/statement"
	"github.com/availd/availd/internal/sla/statement/render"
	"github.com/availd/availd/internal/web"
	"github.com/availd/availd/internal/wire/display"
)

type settleFlags struct {
	server  serverFlags
	judging judgingFlags
	journal journalFlags
	params  report.Params

	keyFile, revision string
	closes            bool
	signer            *statement.Signer // nil without --sign
}

func settleCommand() *cobra.Command {
	var f settleFlags
	cmd := &cobra.Command{
		Use:   "settle [FILE...]",
		Short: "Work out the credits of a billing cycle, and sign or close its statement",
		Long: `Settle applies each circuit's contract to the cycle that starts in a month, and shows
every step of the reckoning. It asks a running daemon or, given --config and files, judges those.

A signed statement holds all that its figures follow from, so the other party can check it
with availd verify. Closing puts the statement in the journal, from where it can be fetched again.`,
		Example: `  availd settle --period 2026-03
  availd settle --period 2026-03 --label carrier=north --output pdf > march.pdf
  availd settle --period 2026-03 --sign acme.key --close > march.statement
  availd settle --period 2026-03 --label carrier=north --revision 1
  availd settle --period 2026-03 --config availd.yaml records.ndjson`,
		Args: f.checkArgs,
		RunE: f.run,
	}
	f.server.register(cmd)
	f.judging.register(cmd)
	f.journal.registerBus(cmd)
	f.journal.registerGrounds(cmd)
	registerSelection(cmd, &f.params)
	flags := cmd.Flags()
	flags.StringVar(&f.params.Period, "period", "", "the `month` in which the cycle starts, such as 2026-03, or current for the cycle under way (default: last-month)")
	flags.StringVar(&f.params.From, "from", "", "settle only the part of the cycle from this `time` on")
	flags.StringVar(&f.params.To, "to", "", "settle only the part of the cycle before this `time`")
	flags.Var(choice{&f.params.Output, render.Names()}, "output", "format (default: statement if it is signed or closed, and otherwise text)")
	flags.StringVar(&f.keyFile, "sign", "", "sign the statement with the key in this `file`, from availd keygen")
	flags.BoolVar(&f.closes, "close", false, "put the statement in the journal, as the period's next revision; needs --nats-url")
	flags.StringVar(&f.revision, "revision", "", "fetch a closed statement as it was: its `number`, or latest")
	flags.Lookup("reason").Usage = "`text` for the journal's entry, with --close"
	return cmd
}

func (f *settleFlags) judgesFiles(args []string) bool {
	return len(args) > 0 || f.judging.prometheus.isGiven()
}

func (f *settleFlags) checkArgs(cmd *cobra.Command, args []string) error {
	isKept := f.keyFile != "" || f.closes || f.revision != ""
	if f.params.Output == "" && isKept {
		f.params.Output = render.File
	}
	f.params.Output = cmp.Or(f.params.Output, "text")
	switch {
	case f.revision != "" && (f.keyFile != "" || f.closes):
		return errors.New("--revision fetches a statement as it was closed, so it goes with neither --sign nor --close")
	case f.keyFile != "" && !f.closes && f.params.Output != render.File:
		return errors.New("only --output statement can be signed: availd verify makes the other formats from that")
	case !f.judgesFiles(args) && f.judging.path != "":
		return errors.New("--config goes with files of records: a daemon has its own contracts, and is named with --server")
	case !f.judgesFiles(args):
		return nil
	case f.closes || f.revision != "" || cmd.Flags().Changed("server"):
		return errors.New("--server, --close and --revision are about a daemon, so they do not go with files")
	case f.judging.path == "":
		return errors.New("give the contracts with --config")
	}
	return f.judging.prometheus.needInput(cmd, args)
}

func (f *settleFlags) run(cmd *cobra.Command, paths []string) (err error) {
	if _, err := f.params.ParseClaim(time.UTC, time.Now()); err != nil {
		return err
	}
	if f.keyFile != "" {
		if f.signer, err = readSigner(f.keyFile); err != nil {
			return err
		}
	}
	if f.judgesFiles(paths) {
		return f.settleFiles(cmd, paths)
	}
	if f.signer == nil && !f.closes {
		return f.fetch(cmd, f.params.Output, f.revision, cmd.OutOrStdout())
	}
	var file bytes.Buffer
	if err := f.fetch(cmd, render.File, "", &file); err != nil {
		return err
	}
	s, err := statement.Parse(file.Bytes())
	if err != nil {
		return fmt.Errorf("the daemon's statement cannot be used: %w", err)
	}
	if f.closes {
		return f.close(cmd, s)
	}
	return f.write(cmd, s)
}

func (f *settleFlags) fetch(cmd *cobra.Command, output, revision string, out io.Writer) error {
	query := f.params.Values()
	query.Del("spans")
	query.Set("output", output)
	if revision != "" {
		query.Set("revision", revision)
	}
	return f.server.fetch(cmd, web.SettlementPath, query, out)
}

func (f *settleFlags) settleFiles(cmd *cobra.Command, paths []string) error {
	cfg, err := f.judging.load()
	if err != nil {
		return err
	}
	if !cfg.Contract.Settles() {
		return fmt.Errorf("%s gives no connection a contract: define one under contracts, and name it in a rule", f.judging.path)
	}
	now := time.Now()
	claim, err := f.params.ParseClaim(cfg.Zone, now)
	if err != nil {
		return err
	}
	for _, warning := range cfg.Warnings {
		cmd.PrintErrln("Warning:", display.Line(warning))
	}
	result, err := f.judging.judge(cmd, cfg, report.Query{From: claim.From, To: max(min(claim.To, now.Unix()), claim.From+1)}, paths)
	if err != nil {
		return err
	}
	tellReading(cmd, result)
	figures, err := report.Of(claim.Query, cfg.Contract, result.Engines...)
	if err != nil {
		return err
	}
	s, err := figures.Statement(cmd.Context(), claim, now.Unix())
	if err != nil {
		return err
	}
	if result.OutageLists == replay.AllFiles {
		for i := range s.Circuits {
			s.Circuits[i].Method = "It was not measured. A list of outages gave these times, and all other time is taken to have been available."
		}
	}
	if names := figures.WithoutContract(); len(names) > 0 {
		cmd.PrintErrln(display.Line("No rule gives a contract to these, so they are left out: " + someOf(names) + "."))
	}
	return errors.Join(f.write(cmd, s), tellRejects(cmd, result))
}

// write writes s in the chosen format.
func (f *settleFlags) write(cmd *cobra.Command, s *statement.Statement) error {
	if f.params.Output != render.File {
		return writeStatement(cmd, s, f.params.Output)
	}
	file, err := f.fileOf(s)
	if err != nil {
		return err
	}
	_, err = cmd.OutOrStdout().Write(file)
	return err
}

func writeStatement(cmd *cobra.Command, s *statement.Statement, output string) error {
	format, err := render.For(output)
	if err != nil {
		return err
	}
	return format.Write(s, cmd.OutOrStdout())
}

// fileOf returns the file of s, with a signature if there is a key.
func (f *settleFlags) fileOf(s *statement.Statement) ([]byte, error) {
	const signatureRoom = 1 << 10
	file := s.File()
	switch {
	case len(file) > statement.MaxBytes-signatureRoom:
		return nil, fmt.Errorf("the statement is larger than the limit of %d MiB: narrow it with --match, --group or --label", statement.MaxBytes>>20)
	case f.signer == nil:
		return file, nil
	}
	return f.signer.Sign(file)
}

func (f *settleFlags) close(cmd *cobra.Command, s *statement.Statement) error {
	f.journal.reason = cmp.Or(f.journal.reason, "the period is closed")
	grounds, err := f.journal.entry(journal.Close)
	if err != nil {
		return err
	}
	client, err := f.journal.connect(cmd)
	if err != nil {
		return err
	}
	defer client.Close()
	file, err := client.ClosePeriod(cmd.Context(), s, amend.Closing{Reason: grounds.Reason, Ticket: grounds.Ticket, Author: grounds.Author, Finish: f.fileOf})
	if err != nil {
		return errors.New(err.Error()) // The flags were sound, so this is no fault of usage.
	}
	var stored bytes.Buffer
	if err := f.fetch(cmd, render.File, fmt.Sprint(s.Closing.Revision), &stored); err != nil || !bytes.Equal(stored.Bytes(), file) {
		cmd.PrintErrln("Warning: the statement is in the journal at --nats-url, but the daemon at --server does not give it back: are those two the same fleet?")
	}
	cmd.PrintErrf("The statement for %s is closed, as revision %d.\n", s.Period, s.Closing.Revision)
	if f.params.Output != render.File {
		return writeStatement(cmd, s, f.params.Output)
	}
	_, err = cmd.OutOrStdout().Write(file)
	return err
}
