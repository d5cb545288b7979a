package main

import (
	"cmp"
	"encoding/json"
	"os"
	"os/user"
	"time"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/app/amend"
	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/ingest/access"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/journal"
	"github.com/availd/availd/internal/sla/report"
	"github.com/availd/availd/internal/wire/display"
)

// journalFlags are those of every command that reads or writes the journal.
type journalFlags struct {
	natsURL        string
	login          access.Login
	connectTimeout time.Duration
	output         string

	reason, ticket, author string
}

// register adds the flags that reach the journal, and --output.
func (f *journalFlags) register(cmd *cobra.Command) {
	f.registerBus(cmd)
	f.output = "text"
	cmd.Flags().Var(choice{&f.output, []string{"text", "json"}}, "output", "format of the answer")
}

func (f *journalFlags) registerBus(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.natsURL, "nats-url", "nats://"+config.DefaultNATS, "`URL` of the daemon's NATS server")
	flags.DurationVar(&f.connectTimeout, "connect-timeout", 5*time.Second, "how long to wait for that server")
	registerLogin(cmd, &f.login)
}

// registerEntry adds the flags of a command that makes an entry.
func (f *journalFlags) registerEntry(cmd *cobra.Command) {
	f.register(cmd)
	f.registerGrounds(cmd)
}

func (f *journalFlags) registerGrounds(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.reason, "reason", "", "`text` that says why; every entry needs one")
	flags.StringVar(&f.ticket, "ticket", "", "`number` of a ticket or a change")
	flags.StringVar(&f.author, "author", "", "`name` to sign the entry with (default: --nats-user, or your login on this machine)")
}

// entry returns an entry of a kind with what the flags say. Its error says what is wrong with those.
func (f *journalFlags) entry(kind journal.Kind) (*journal.Entry, error) {
	e := &journal.Entry{Reason: f.reason, Ticket: f.ticket, Author: cmp.Or(f.author, f.login.User, localUser())}
	if f.reason == "" {
		return nil, usagef("say why with --reason: the journal keeps it with the entry")
	}
	err := e.Check()
	e.Kind = kind
	return e, err
}

func localUser() string {
	name := os.Getenv("USER")
	if current, err := user.Current(); err == nil {
		name = current.Username
	}
	return cmp.Or(os.Getenv("SUDO_USER"), name, "unknown")
}

func (f *journalFlags) connect(cmd *cobra.Command) (*amend.Client, error) {
	return amend.Connect(cmd.Context(), f.natsURL, f.login, f.connectTimeout, func(warning string) {
		cmd.PrintErrln("Warning:", display.Line(warning)+".")
	})
}

func printJSON[T any](cmd *cobra.Command, value T) error {
	out := json.NewEncoder(cmd.OutOrStdout())
	out.SetIndent("", "  ")
	return out.Encode(value)
}

// rangeFlags give a range of time, whose dates are in the daemon's zone.
type rangeFlags struct{ from, to, period string }

func (f *rangeFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.from, "from", "", "start of the range: RFC 3339, Unix `time` or a date")
	flags.StringVar(&f.to, "to", "", "end of the range, which is not part of it: a `time` as for --from")
	flags.StringVar(&f.period, "period", "", "the range by `name`: today, yesterday, this-week, last-month, 2026-03 and the like")
}

// parse returns the range, in which an open end is 0. Without a zone, it refuses a range that depends on one.
func (f *rangeFlags) parse(zone *time.Location) (timeline.Range, error) {
	params := report.Params{From: f.from, To: f.to, Period: f.period, Output: string(report.Text)}
	now := time.Now()
	q, err := params.Parse(cmp.Or(zone, time.UTC), now)
	if err == nil && zone == nil {
		elsewhere, _ := params.Parse(time.FixedZone("", 30*60), now)
		if elsewhere.From != q.From || elsewhere.To != q.To {
			err = usagef("no daemon has said in which zone its dates are: give --from and --to in full, such as 2026-03-01T02:00:00+01:00")
		}
	}
	return timeline.Range{From: q.From, To: q.To}, err
}
