package config

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/availd/availd/internal/ingest/access"
	"github.com/availd/availd/internal/model/setting"
)

// NATS says where the log is kept.
type NATS struct {
	MaxAge   int64      // seconds that the log keeps a message
	MaxBytes int64      // of each partition's log; 0 leaves it to the room that the server has
	TLS      access.TLS // of the daemon, as a server or as a client

	URL      string // of an outside server, or several with commas; if empty, one is embedded
	Replicas int64  // copies of each stream; 0 if the file does not say
	Login    access.Login

	// Of the embedded server.
	Listen         string
	SyncAlways     bool // it syncs each message before it acknowledges it
	Users          []access.User
	AllowAnonymous bool // it may listen beyond loopback without TLS and users
}

// fileIn reads a path, which is relative to dir.
func fileIn(dir string, dst *string) func(node) {
	return into(dst, func(path string) (string, error) {
		if path == "" || filepath.IsAbs(path) {
			return notEmpty(path)
		}
		return filepath.Join(dir, path), nil
	})
}

func (c *NATS) read(n node, dir string) {
	var embedded []node // the keys that were given, and that only the embedded server has
	forEmbedded := func(f field) field {
		return field{f.key, func(n node) {
			embedded = append(embedded, n)
			f.read(n)
		}}
	}
	n.fields(
		keyField(setting.Duration("max_age", &c.MaxAge, 1, century)),
		field{"max_bytes", into(&c.MaxBytes, ParseBytes)},
		field{"tls", func(n node) { c.TLS = readTLS(n, dir) }},

		field{"url", c.readURLs},
		field{"replicas", into(&c.Replicas, parseReplicas)},
		field{"credentials_file", fileIn(dir, &c.Login.CredentialsFile)},
		field{"nkey_file", fileIn(dir, &c.Login.NKeyFile)},
		field{"token_file", fileIn(dir, &c.Login.Token.File)},
		field{"user", into(&c.Login.User, notEmpty)},
		field{"password_file", fileIn(dir, &c.Login.Password.File)},

		forEmbedded(field{"listen", into(&c.Listen, ParseListen)}),
		forEmbedded(field{"sync", into(&c.SyncAlways, parseSync)}),
		forEmbedded(field{"users", func(n node) { c.readUsers(n, dir) }}),
		forEmbedded(keyField(setting.Switch("allow_anonymous", &c.AllowAnonymous))),
	)
	c.Login.TLS = c.TLS
	for _, key := range embedded {
		if c.URL != "" {
			key.failf("sets up the embedded server, but url names an outside one: keep one or the other")
		}
	}
}

func (c *NATS) readURLs(n node) {
	var urls []string
	for _, item := range n.oneOrMore() {
		urls = append(urls, valueOf(item, notEmpty))
	}
	c.URL = strings.Join(urls, ",")
}

func parseReplicas(text string) (int64, error) {
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil || n < 1 || n > 5 {
		return 0, fmt.Errorf("%q is not from 1 to 5; three copies outlive the loss of one server", text)
	}
	return n, nil
}

func (c *NATS) readUsers(list node, dir string) {
	for _, n := range list.items() {
		var user access.User
		given := n.fields(
			field{"name", into(&user.Name, notEmpty)},
			field{"password_file", fileIn(dir, &user.Password.File)},
			field{"password_env", into(&user.Password.Env, notEmpty)},
			keyField(setting.Switch("admin", &user.Admin)),
		)
		onePassword := given["password_file"] != given["password_env"]
		if !given["name"] || !onePassword {
			n.failf("needs a name, and either password_file or password_env")
		} else if slices.ContainsFunc(c.Users, func(other access.User) bool { return other.Name == user.Name }) {
			n.failf("%q is listed twice", user.Name)
		}
		c.Users = append(c.Users, user)
	}
}

// century, in seconds, bounds the durations that have no natural limit.
const century = 100 * 365 * 24 * 3600

// ParseBytes reads a size such as 500MB or 8GiB.
func ParseBytes(text string) (int64, error) {
	n, err := humanize.ParseBytes(text)
	if err != nil || n < 1024 || n > math.MaxInt64 {
		return 0, fmt.Errorf("%q is not a size of 1KiB or more, such as 500MB or 8GiB", text)
	}
	return int64(n), nil
}

func parseSync(text string) (always bool, err error) {
	if text != "always" && text != "periodic" {
		return false, fmt.Errorf("%q is neither periodic nor always", text)
	}
	return text == "always", nil
}

func readTLS(n node, dir string) (files access.TLS) {
	n.fields(field{"cert_file", fileIn(dir, &files.CertFile)}, field{"key_file", fileIn(dir, &files.KeyFile)}, field{"ca_file", fileIn(dir, &files.CAFile)})
	return files
}
