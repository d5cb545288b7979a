package ingest

import (
	"fmt"

	"github.com/nats-io/nats.go"

	"github.com/availd/availd/internal/ingest/access"
)

// CheckLogin returns an error if the secrets that a login names cannot be read.
func CheckLogin(l access.Login) error {
	_, err := loginOptions(l)
	return err
}

// loginOptions reads the secrets that a login names. A user's password takes precedence over a token.
func loginOptions(login access.Login) ([]nats.Option, error) {
	var options []nats.Option
	secure, err := login.TLS.Client()
	if err != nil {
		return nil, err
	}
	if secure != nil {
		options = append(options, nats.Secure(secure))
	}
	if login.CredentialsFile != "" {
		options = append(options, nats.UserCredentials(login.CredentialsFile))
	}
	if login.NKeyFile != "" {
		option, err := nats.NkeyOptionFromSeed(login.NKeyFile)
		if err != nil {
			return nil, fmt.Errorf("read the NKey in %s: %w", login.NKeyFile, err)
		}
		options = append(options, option)
	}
	if login.User != "" {
		password, err := login.Password.Read()
		return append(options, nats.UserInfo(login.User, password)), err
	}
	token, err := login.Token.Read()
	return append(options, nats.Token(token)), err
}
