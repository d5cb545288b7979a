// Package prometheus reads raw samples from Prometheus, or from any server that has its query API.
//
// A History reads a range of time once, and a Source follows servers as their samples come. Both ask
// for one piece of time after another (pieces.go), and package series makes records of the answers.
package prometheus

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/availd/availd/internal/ingest/access"
	"github.com/availd/availd/internal/wire/codec"
)

// A Query says which series to read from which server. It names its secrets and holds none.
type Query struct {
	URL           string         // is from ParseURL
	Selector      string         // is from ParseSelector
	DelaySelector string         // selects the round trips, in seconds, or is empty
	Conn          codec.Template // is nil for the default

	User            string
	Password, Token access.Secret
	Headers         []Header
	TLS             access.TLS
}

// noDelays says that the delay query has found nothing of use.
func (q *Query) noDelays() string {
	return fmt.Sprintf("no sample of %s has the connection and the time of a sample of %s, so there are no delays: both must come from the same scrape", q.DelaySelector, q.Selector)
}

// A Header goes with every request. If it has no Value, that is in Secret.
type Header struct {
	Name, Value string
	Secret      access.Secret
}

// pagePath matches the end of the address of a server's API or of its own pages, which users are likely to paste.
var pagePath = regexp.MustCompile(`(/api/v1(/query|/query_range)?|/graph|/query|/vmui)?/*$`)

// ParseURL returns the address under which a server has /api/v1. Its error quotes nothing, since that may hold a password.
func ParseURL(text string) (string, error) {
	u, err := url.Parse(text)
	isHTTP := err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Hostname() != ""
	switch {
	case !isHTTP:
		return "", errors.New("is not a URL that starts with http:// or https:// and a host, such as http://localhost:9090")
	case u.User != nil:
		return "", errors.New("must not hold a login: name the user by itself, and keep the password in a file or in the environment")
	case strings.ContainsAny(text, "?#"):
		return "", errors.New("must end before the ? or #: give the selector as the query")
	}
	return u.Scheme + "://" + u.Host + pagePath.ReplaceAllString(u.EscapedPath(), ""), nil
}

// selectorStart matches the name of a metric, matchers in braces, or both. The server checks what is within the braces.
var selectorStart = regexp.MustCompile(`^([\pL_:][\pL\d_:.]*)?\s*(\{("(\\.|[^"\\])*"|'(\\.|[^'\\])*'|` + "`[^`]*`|[^{}\"'`]" + `)*\})?`)

// ParseSelector checks that a query only selects series. Anything else would hide or invent samples.
func ParseSelector(text string) (string, error) {
	text = strings.TrimSpace(text)
	selector := strings.TrimSpace(selectorStart.FindString(text))
	rest := strings.TrimSpace(text[len(selector):])
	switch {
	case selector != "" && rest == "":
		return selector, nil
	case selector != "" && rest[0] == '[':
		return "", fmt.Errorf("must have no range, since availd asks for the time that it needs: write only %s", selector)
	default:
		return "", fmt.Errorf(`%q is not a plain selector, such as probe_success{job="icmp"}: availd judges the raw samples, so leave out any function, comparison or offset`, text)
	}
}

// CheckHeader returns why a request cannot have a header. Its error quotes nothing, since that may be a secret.
func CheckHeader(name, value string) error {
	if !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value) {
		return errors.New("a header needs a name of letters, digits and hyphens, and a value of one line")
	}
	return nil
}

// header reads the secrets, and returns the headers of a request, and the texts that no message may show.
func (q *Query) header() (header http.Header, secrets []string, err error) {
	password, passwordErr := q.Password.Read()
	token, tokenErr := q.Token.Read()
	if err := errors.Join(passwordErr, tokenErr); err != nil {
		return nil, nil, err
	}
	request := http.Request{Header: http.Header{}}
	switch {
	case q.User != "" && password == "":
		return nil, nil, fmt.Errorf("the password of %q is empty: put it in a file or in the environment", q.User)
	case q.User != "":
		request.SetBasicAuth(q.User, password)
	case token != "":
		request.Header.Set("Authorization", "Bearer "+token)
	case q.Token.File != "":
		return nil, nil, errors.New("the file of the token is empty")
	}
	_, credentials, _ := strings.Cut(request.Header.Get("Authorization"), " ")
	secrets = []string{credentials, password}

	for _, h := range q.Headers {
		secret, err := h.Secret.Read()
		if err != nil {
			return nil, nil, err
		}
		if h.Value+secret == "" {
			return nil, nil, fmt.Errorf("the header %s is empty", h.Name)
		}
		request.Header.Set(h.Name, h.Value+secret)
		secrets = append(secrets, secret)
	}
	for name := range request.Header {
		if err := CheckHeader(name, request.Header.Get(name)); err != nil {
			return nil, nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	return request.Header, slices.DeleteFunc(secrets, func(s string) bool { return s == "" }), nil
}
