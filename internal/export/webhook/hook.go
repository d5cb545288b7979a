package webhook

import (
	"bytes"
	"context"
	"crypto/sha256"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/availd/availd/internal/judge/profile"
)

const (
	idHeader = "Availd-Id"

	requestTimeout = 10 * time.Second
	maxRetryAfter  = time.Hour
)

// A Hook is one webhook of the configuration. Its URL and its headers may be secrets, so only its name is ever shown.
type Hook struct {
	Name     string // is unique, and fits in a subject
	URL      *url.URL
	Match    []profile.Glob // nil takes every connection
	Template *Template
	Header   http.Header
}

// ParseURL checks the address of a webhook. Its error quotes no part of it.
func ParseURL(text string) (*url.URL, error) {
	u, err := url.Parse(text)
	if err != nil || strings.Contains(text, " ") {
		return nil, errors.New("is not a URL: percent-encode any spaces and special characters in it")
	}
	isHTTP := u.Scheme == "http" || u.Scheme == "https"
	if !isHTTP || u.Hostname() == "" {
		return nil, errors.New("is not a URL that starts with http:// or https:// and a host")
	}
	if _, err := strconv.ParseUint("0"+u.Port(), 10, 16); err != nil {
		return nil, errors.New("has a port above 65535")
	}
	return u, nil
}

var notInName = regexp.MustCompile(`[^A-Za-z0-9]+`)

// DefaultName returns a name that tells an operator which URL is meant, without giving the URL away.
func DefaultName(u *url.URL) string {
	digest := sha256.Sum256([]byte(u.String()))
	return fmt.Sprintf("%.40s-%x", notInName.ReplaceAllString(u.Hostname(), "-"), digest[:3])
}

// CheckHeader returns why a request cannot have a header. Its error quotes neither the name nor the value.
func CheckHeader(name, value string) error {
	reserved := []string{"Host", "Content-Length", "Transfer-Encoding", "Connection", "Upgrade", idHeader}
	switch {
	case !httpguts.ValidHeaderFieldName(name):
		return errors.New("a header's name may have only letters, digits and hyphens: write headers as {Name: value}")
	case slices.Contains(reserved, http.CanonicalHeaderKey(name)):
		return errors.New("availd sets this header itself: leave it out")
	case !httpguts.ValidHeaderFieldValue(value):
		return errors.New("a header's value must be one line, without control characters")
	}
	return nil
}

// A failure says why a message was not delivered.
type failure struct {
	reason     string        // holds no secret
	permanent  bool          // the fault lies in this message, so another try is of no use
	retryAfter time.Duration // what the receiver asked for, if anything
}

// post makes one try to deliver m, and returns nil if the receiver has taken it.
func (h *Hook) post(ctx context.Context, m Message) *failure {
	body, header, err := h.Template.render(m)
	if err != nil {
		return &failure{reason: err.Error(), permanent: true}
	}
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, h.URL.String(), bytes.NewReader(body))
	if err != nil {
		return &failure{reason: "the URL cannot be used"}
	}
	request.Header = header
	header.Set("User-Agent", "availd")
	header.Set(idHeader, m.ID)
	if login := h.URL.User; login != nil {
		password, _ := login.Password()
		request.SetBasicAuth(login.Username(), password)
	}
	maps.Copy(header, h.Header)

	// Unlike a client, a transport follows no redirect, and leaves the URL out of its errors.
	response, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		return &failure{reason: transportFault(err)}
	}
	_, _ = io.CopyN(io.Discard, response.Body, 64<<10) // This only lets the connection be used again.
	_ = response.Body.Close()
	return refusal(response)
}

// transportFault words an error, but quotes nothing that the receiver sent, since that may repeat the request.
func transportFault(err error) string {
	_, ofNetwork := errors.AsType[*net.OpError](err)
	_, ofCertificate := errors.AsType[*tls.CertificateVerificationError](err)
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Sprintf("no answer within %s", requestTimeout)
	case ofNetwork || ofCertificate:
		return err.Error()
	default:
		return "the connection ended without an answer in HTTP: check the port, and whether it is http or https"
	}
}

// refusal returns the failure that an answer stands for, or nil if it is a success.
func refusal(response *http.Response) *failure {
	status := response.StatusCode
	if status/100 == 2 {
		return nil
	}
	// Any other status, such as that for a wrong token or address, is no fault of the message, which can wait for the repair.
	aboutMessage := []int{http.StatusBadRequest, http.StatusRequestEntityTooLarge, http.StatusUnsupportedMediaType, http.StatusUnprocessableEntity}
	return &failure{
		reason:     fmt.Sprintf("the receiver answered %d %s", status, http.StatusText(status)),
		permanent:  slices.Contains(aboutMessage, status),
		retryAfter: parseRetryAfter(response.Header.Get("Retry-After")),
	}
}

// parseRetryAfter reads a number of seconds or a date. For anything else it returns 0.
func parseRetryAfter(text string) time.Duration {
	if seconds, err := strconv.ParseUint(text, 10, 32); err == nil {
		return min(time.Duration(seconds)*time.Second, maxRetryAfter)
	}
	if date, err := http.ParseTime(text); err == nil {
		return min(time.Until(date), maxRetryAfter)
	}
	return 0
}
