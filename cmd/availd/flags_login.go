package main

import (
	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/ingest/access"
)

// registerLogin adds the flags with which a client proves itself to NATS.
func registerLogin(cmd *cobra.Command, login *access.Login) {
	*login = access.NewLogin()
	flags := cmd.Flags()
	flags.StringVar(&login.User, "nats-user", "", "`name` to log in to NATS with")
	flags.StringVar(&login.Password.File, "nats-password-file", "", "`file` with its password (default: $"+login.Password.Env+")")
	flags.StringVar(&login.Token.File, "nats-token-file", "", "`file` with a token (default: $"+login.Token.Env+")")
	flags.StringVar(&login.CredentialsFile, "nats-credentials-file", "", "NATS credentials `file`")
	flags.StringVar(&login.NKeyFile, "nats-nkey-file", "", "`file` with the seed of an NKey")
	registerTLS(cmd, "nats-", &login.TLS)
}

// registerTLS adds a client's flags for TLS, each with a name that starts with prefix.
func registerTLS(cmd *cobra.Command, prefix string, files *access.TLS) {
	flags := cmd.Flags()
	flags.StringVar(&files.CAFile, prefix+"ca-file", "", "`file` with the authority that signs the server's certificate (default: the system's)")
	flags.StringVar(&files.CertFile, prefix+"cert-file", "", "`file` with a client certificate")
	flags.StringVar(&files.KeyFile, prefix+"key-file", "", "`file` with its key")
}
