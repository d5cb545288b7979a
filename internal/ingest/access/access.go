// Package access says who may connect to availd, and how availd proves who it
// is. Its values name secrets and never hold them, so they are safe to print.
package access

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"strings"
)

// A Secret is kept in a file or, if it names none, in a variable of the environment.
type Secret struct{ File, Env string }

// Read returns the secret without its line end. It is empty if the variable is not set.
func (s Secret) Read() (string, error) {
	if s.File == "" {
		return os.Getenv(s.Env), nil
	}
	text, err := os.ReadFile(s.File)
	if failure, ok := errors.AsType[*os.PathError](err); ok {
		// The name is left out, since it may be the secret itself, written in the wrong place.
		return "", fmt.Errorf("read the file that is named for a password or a token: %w", failure.Err)
	}
	return strings.TrimRight(string(text), "\r\n"), err
}

// A User may log in to the embedded NATS server.
type User struct {
	Name     string
	Password Secret
	Admin    bool // An admin may do anything. Any other user may only publish records.
}

// A Login is how a client proves itself to NATS. Each part is optional.
type Login struct {
	CredentialsFile, NKeyFile string
	User                      string
	Password, Token           Secret
	TLS                       TLS
}

// NewLogin returns a login that takes its password and its token from the environment.
func NewLogin() Login {
	return Login{Password: Secret{Env: "AVAILD_NATS_PASSWORD"}, Token: Secret{Env: "AVAILD_NATS_TOKEN"}}
}

// TLS names the PEM files of one end of a connection.
type TLS struct {
	CertFile, KeyFile string // this end's own certificate and key
	CAFile            string // the authorities that may sign the other end's certificate
}

// Client reads the files and returns a client's configuration, or nil if t names no file.
func (t TLS) Client() (*tls.Config, error) {
	if t == (TLS{}) {
		return nil, nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if (t.CertFile == "") != (t.KeyFile == "") {
		return nil, errors.New("a certificate and its key go together: name both")
	}
	if t.CertFile != "" {
		pair, err := tls.LoadX509KeyPair(t.CertFile, t.KeyFile)
		if err != nil {
			return nil, fmt.Errorf("read the certificate %s and its key: %w", t.CertFile, err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	if t.CAFile != "" {
		text, err := os.ReadFile(t.CAFile)
		if err != nil {
			return nil, err
		}
		config.RootCAs = x509.NewCertPool()
		found := config.RootCAs.AppendCertsFromPEM(text)
		if !found {
			return nil, fmt.Errorf("%s holds no certificate in PEM", t.CAFile)
		}
	}
	return config, nil
}

// Server reads the files and returns a server's configuration, or nil if t names no file.
// With a CAFile, the server demands a certificate of every client.
func (t TLS) Server() (*tls.Config, error) {
	config, err := t.Client()
	switch {
	case config == nil:
		return nil, err
	case t.CertFile == "":
		return nil, errors.New("a server needs a certificate and a key for TLS")
	case t.CAFile != "":
		config.ClientCAs, config.ClientAuth = config.RootCAs, tls.RequireAndVerifyClientCert
	}
	return config, nil
}
