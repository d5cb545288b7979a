package ingest

import (
	"fmt"

	"github.com/nats-io/nats.go"

	"github.com/availd/availd/internal/ingest/access"
)

// CheckLogin returns why the secrets that a login names cannot be read, if they cannot.
func CheckLogin(l access.Login) error {
	_, err := loginOptions(l)
	return err
}

// loginOptions reads the secrets that a login names.
func loginOptions(l access.Login) (options []nats.Option, err error) {
	if config, err := l.TLS.Client(); err != nil {
		return nil, err
	} else if config != nil {
		options = append(options, nats.Secure(config))
	}
	if l.CredentialsFile != "" {
		options = append(options, nats.UserCredentials(l.CredentialsFile))
	}
	if l.NKeyFile != "" {
		option, err := nats.NkeyOptionFromSeed(l.NKeyFile)
		if err != nil {
			return nil, fmt.Errorf("read the NKey in %s: %w", l.NKeyFile, err)
		}
		options = append(options, option)
	}
	if l.User != "" {
		password, err := l.Password.Read()
		return append(options, nats.UserInfo(l.User, password)), err
	}
	token, err := l.Token.Read()
	return append(options, nats.Token(token)), err
}
