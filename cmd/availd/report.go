package main

import (
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/ingest/access"
	"github.com/availd/availd/internal/sla/report"
	"github.com/availd/availd/internal/web/client"
)

type reportFlags struct {
	params       report.Params
	server, user string
	password     access.Secret
	tls          access.TLS
}

func reportCommand() *cobra.Command {
	f := reportFlags{password: access.Secret{Env: "AVAILD_PASSWORD"}}
	cmd := &cobra.Command{
		Use:   "report",
		Short: "Get figures from a running daemon",
		Long: `Report prints the figures and the outages of any range of time, under the
daemon's schedules, maintenance and objectives. Dates and periods are in the
daemon's timezone.`,
		Example: `  availd report --period last-month
  availd report --from 2026-01-01 --to 2027-01-01 --by month --match 'dlci-*' --output csv
  availd report --period last-month --group emea --output html > statement.html
  availd report --period yesterday --match vc-17 --spans`,
		Args: cobra.NoArgs,
		RunE: f.run,
	}
	cmd.Flags().StringVar(&f.server, "server", "http://"+config.DefaultHTTP, "`URL` of the daemon")
	cmd.Flags().StringVar(&f.user, "user", "", "`name` to log in with")
	cmd.Flags().StringVar(&f.password.File, "password-file", "", "`file` with the password (default: $AVAILD_PASSWORD)")
	registerTLS(cmd, "", &f.tls)
	registerQuery(cmd, &f.params)
	return cmd
}

func (f *reportFlags) run(cmd *cobra.Command, _ []string) error {
	address, err := parseServer(f.server)
	if err != nil {
		return err
	}
	// Only the daemon knows its zone, but a misspelt flag need not wait for it.
	withoutTimes := report.Params{Period: f.params.Period, By: f.params.By, Output: f.params.Output}
	if _, err := withoutTimes.Parse(time.UTC, time.Now()); err != nil {
		return err
	}
	if f.user != "" {
		password, err := f.password.Read()
		if err != nil {
			return err
		}
		address.User = url.UserPassword(f.user, password)
	}
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.TLSClientConfig, err = f.tls.Client()
	if err != nil {
		return err
	}
	err = client.FetchReport(cmd.Context(), &http.Client{Transport: transport}, address, f.params, cmd.OutOrStdout())
	if _, refused := errors.AsType[client.Refusal](err); refused {
		return usageError{err}
	}
	return err
}

// parseServer takes a URL, or a bare host and port. Its error does not repeat the text, which may hold a password.
func parseServer(server string) (*url.URL, error) {
	if !strings.Contains(server, "://") {
		server = "http://" + server
	}
	address, err := url.Parse(server)
	if err != nil || address.Host == "" {
		return nil, usagef("--server is not a URL such as http://%s", config.DefaultHTTP)
	}
	return address, nil
}
