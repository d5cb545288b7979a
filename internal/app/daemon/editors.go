package daemon

import (
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync"

	"golang.org/x/crypto/bcrypt"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/web"
)

// checkEditors returns an error unless each editor is a login of the web configuration, which must have been validated.
func checkEditors(editors []string, webConfig string) error {
	if len(editors) == 0 {
		return nil
	}
	if webConfig == "" {
		return errors.New("http.editors needs logins: set http.web_config_file to a file with basic_auth_users")
	}
	file, err := readWebConfig(webConfig)
	if err != nil {
		return err
	}
	for _, login := range editors {
		if file.Users[login] == "" {
			err = errors.Join(err, fmt.Errorf("http.editors: %q is not among the basic_auth_users of %s: add it there, or take it out", login, webConfig))
		}
	}
	return err
}

// editing returns who may write over HTTP under the configuration in force, or nil if nobody may.
func (d *Daemon) editing() func() *web.Editing {
	passwords := &passwords{webConfig: d.started.WebConfig, proven: map[string][sha256.Size]byte{}}
	return func() *web.Editing { return editingOf(d.current.Load(), passwords) }
}

func editingOf(cfg *config.Config, passwords *passwords) *web.Editing {
	if len(cfg.Editors) == 0 {
		return nil
	}
	return &web.Editing{ExternalURL: cfg.ExternalURL, Editor: func(r *http.Request) string {
		login, password, _ := r.BasicAuth()
		if !slices.Contains(cfg.Editors, login) || !passwords.match(login, password) {
			return ""
		}
		return login
	}}
}

// passwords checks those of editors a second time. The server lets every request in while the web configuration has no users,
// as while it is being rewritten, and does not tell a handler whether it has checked a password.
type passwords struct {
	webConfig string

	mu     sync.Mutex
	proven map[string][sha256.Size]byte // by login, a digest of the hash and the password that last matched, since bcrypt is slow
}

// match reports whether the web configuration, as it is now, gives a login this password.
func (p *passwords) match(login, password string) bool {
	file, err := readWebConfig(p.webConfig)
	hash := file.Users[login]
	if err != nil || hash == "" {
		return false
	}
	digest := sha256.Sum256([]byte(hash + "\x00" + password))

	p.mu.Lock()
	defer p.mu.Unlock()
	proven := p.proven[login]
	if subtle.ConstantTimeCompare(proven[:], digest[:]) == 1 {
		return true
	}
	if bcrypt.CompareHashAndPassword([]byte(hash), []byte(password)) != nil {
		return false
	}
	p.proven[login] = digest
	return true
}
