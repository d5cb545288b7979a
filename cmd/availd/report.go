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

func reportCommand() *cobra.Command {
	var (
		params       report.Params
		server, user string
		password     = access.Secret{Env: "AVAILD_PASSWORD"}
		files        access.TLS
	)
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
		RunE: func(cmd *cobra.Command, _ []string) error {
			if !strings.Contains(server, "://") {
				server = "http://" + server
			}
			address, err := url.Parse(server)
			if err != nil || address.Host == "" {
				return usagef("--server is not a URL such as http://%s", config.DefaultHTTP)
			}
			// Only the daemon knows its zone, but a misspelt flag need not wait for it.
			if _, err := (report.Params{Period: params.Period, By: params.By, Output: params.Output}).Parse(time.UTC, time.Now()); err != nil {
				return err
			}
			if user != "" {
				secret, err := password.Read()
				if err != nil {
					return err
				}
				address.User = url.UserPassword(user, secret)
			}
			transport := http.DefaultTransport.(*http.Transport).Clone()
			if transport.TLSClientConfig, err = files.Client(); err != nil {
				return err
			}
			err = client.FetchReport(cmd.Context(), &http.Client{Transport: transport}, address, params, cmd.OutOrStdout())
			if _, refused := errors.AsType[client.Refusal](err); refused {
				return usageError{err}
			}
			return err
		},
	}
	cmd.Flags().StringVar(&server, "server", "http://"+config.DefaultHTTP, "`URL` of the daemon")
	cmd.Flags().StringVar(&user, "user", "", "`name` to log in with")
	cmd.Flags().StringVar(&password.File, "password-file", "", "`file` with the password (default: $AVAILD_PASSWORD)")
	registerTLS(cmd, "", &files)
	registerQuery(cmd, &params)
	return cmd
}
