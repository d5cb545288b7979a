// Package client fetches reports from a running daemon, for the command line.
package client

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/availd/availd/internal/web"
)

// A Refusal is a daemon's answer that the query is at fault.
type Refusal struct{ error }

// Fetch copies a report or a statement from a route of the daemon at server to out.
// If the daemon says that it is incomplete, Fetch copies what there is, and returns the reason as an error.
func Fetch(ctx context.Context, client *http.Client, server *url.URL, route string, query url.Values, out io.Writer) error {
	target := server.JoinPath(route)
	target.RawQuery = query.Encode()
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, target.String(), nil)
	if err != nil {
		return err
	}
	resp, err := client.Do(req)
	if err != nil {
		return fmt.Errorf("cannot reach availd at %s: %w", server.Redacted(), errors.Unwrap(err))
	}
	defer func() { _ = resp.Body.Close() }() // it was only read

	if resp.StatusCode != http.StatusOK {
		return failure(server, resp)
	}
	if query.Get("output") != "html" && strings.HasPrefix(resp.Header.Get("Content-Type"), "text/html") {
		return fmt.Errorf("%s answers with a web page: is that availd?", server.Redacted())
	}
	if _, err := io.Copy(out, resp.Body); err != nil {
		return fmt.Errorf("the report is incomplete: %w", err)
	}
	if why := resp.Header.Get(web.IncompleteHeader); why != "" {
		text, _ := url.PathUnescape(why)
		return errors.New(cmp.Or(text, why))
	}
	return nil
}

// failure explains an answer that is not a success.
func failure(server *url.URL, resp *http.Response) error {
	if resp.StatusCode == http.StatusUnauthorized {
		return fmt.Errorf("%s refuses the login: give --user, and the password in --password-file or AVAILD_PASSWORD", server.Redacted())
	}
	var body web.ErrorBody
	err := json.NewDecoder(io.LimitReader(resp.Body, 1<<16)).Decode(&body)
	switch {
	case err != nil || body.Error == "":
		return fmt.Errorf("%s answers %s: is that availd?", server.Redacted(), resp.Status)
	case resp.StatusCode == http.StatusBadRequest:
		return Refusal{errors.New(body.Error)}
	default:
		return errors.New(body.Error)
	}
}
