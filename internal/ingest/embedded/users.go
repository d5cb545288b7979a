package embedded

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"sync/atomic"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/access"
)

// A gate admits the users of the embedded server. Each collector has an account
// of its own, into which only the subjects that it may use are imported. Permissions
// alone would let it listen to others' replies, and aim its own at any subject.
type gate struct {
	passwords map[string][sha256.Size]byte
	users     []access.User
	allowed   []string                                // the subjects that a collector may publish to
	admitted  atomic.Pointer[map[string]*server.User] // nil while the server starts

	self, secret string // the daemon's own login
}

func newGate(users []access.User, partitions []string) (*gate, error) {
	g := &gate{passwords: map[string][sha256.Size]byte{}, self: "availd-" + rand.Text(), secret: rand.Text()}
	// Some clients, Telegraf among them, ask for a stream's info before they publish to it.
	g.allowed = []string{ingest.AllRecords}
	for _, partition := range partitions {
		g.allowed = append(g.allowed, fmt.Sprintf(server.JSApiStreamInfoT, ingest.Log{Partition: partition}.Stream()))
	}
	for _, user := range users {
		password, err := user.Password.Read()
		if err != nil {
			return nil, fmt.Errorf("read the password of %q: %w", user.Name, err)
		}
		if password == "" {
			return nil, fmt.Errorf("the password of %q is empty: put it in the file or the variable that its entry names", user.Name)
		}
		g.passwords[user.Name] = sha256.Sum256([]byte(password))
	}
	g.passwords[g.self] = sha256.Sum256([]byte(g.secret))
	g.users = append([]access.User{{Name: g.self, Admin: true}}, users...)
	return g, nil
}

// open makes the accounts on a server that has started.
func (g *gate) open(s *server.Server) error {
	main, admitted := s.GlobalAccount(), map[string]*server.User{}
	for _, subject := range g.allowed {
		if err := main.AddServiceExport(subject, nil); err != nil {
			return err
		}
	}
	for i, user := range g.users {
		u := &server.User{Username: user.Name, Account: main}
		if admitted[user.Name] = u; user.Admin {
			continue
		}
		var err error
		if u.Account, err = s.RegisterAccount(fmt.Sprint("collector-", i)); err != nil {
			return err
		}
		for _, subject := range g.allowed {
			if err := u.Account.AddServiceImport(main, subject, subject); err != nil {
				return err
			}
		}
		u.Permissions = &server.Permissions{
			Publish:   &server.SubjectPermission{Allow: g.allowed},
			Subscribe: &server.SubjectPermission{Allow: []string{nats.InboxPrefix + ">"}},
		}
	}
	g.admitted.Store(&admitted)
	return nil
}

// Check implements server.Authentication.
func (g *gate) Check(client server.ClientAuthentication) bool {
	given, admitted := client.GetOpts(), g.admitted.Load()
	want, known := g.passwords[given.Username]
	got := sha256.Sum256([]byte(given.Password))
	if subtle.ConstantTimeCompare(got[:], want[:]) == 0 || !known || admitted == nil {
		return false
	}
	client.RegisterUser((*admitted)[given.Username])
	return true
}
