package main

import (
	"errors"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/ingest/access"
	"github.com/availd/availd/internal/web/client"
)

// serverFlags say how to reach a daemon over HTTP.
type serverFlags struct {
	server, user string
	password     access.Secret
	tls          access.TLS
}

func (f *serverFlags) register(cmd *cobra.Command) {
	f.password.Env = "AVAILD_PASSWORD"
	cmd.Flags().StringVar(&f.server, "server", "http://"+config.DefaultHTTP, "`URL` of the daemon")
	cmd.Flags().StringVar(&f.user, "user", "", "`name` to log in with")
	cmd.Flags().StringVar(&f.password.File, "password-file", "", "`file` with the password (default: $AVAILD_PASSWORD)")
	registerTLS(cmd, "", &f.tls)
}

// fetch copies the daemon's answer to out. A query that it refuses is a usage error.
func (f *serverFlags) fetch(cmd *cobra.Command, route string, query url.Values, out io.Writer) error {
	address, err := parseServer(f.server)
	if err != nil {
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
	err = client.Fetch(cmd.Context(), &http.Client{Transport: transport}, address, route, query, out)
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
