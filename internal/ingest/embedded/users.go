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

// An authenticator admits the users of the embedded server. Each collector has an account
// of its own, into which only the subjects that it may use are imported. Permissions alone
// would let it listen to the replies of others, and have its own replies sent to any subject.
type authenticator struct {
	users             []access.User
	passwordHashes    map[string][sha256.Size]byte
	collectorSubjects []string // those that a collector may publish to

	// registered has each user's account and permissions. It is nil while the server starts.
	registered atomic.Pointer[map[string]*server.User]

	// The daemon's own login is made up at each start, and never leaves the process.
	daemonUser, daemonPassword string
}

func newAuthenticator(users []access.User, partitions []string) (*authenticator, error) {
	a := &authenticator{
		passwordHashes:    map[string][sha256.Size]byte{},
		collectorSubjects: []string{ingest.AllRecords},
		daemonUser:        "availd-" + rand.Text(),
		daemonPassword:    rand.Text(),
	}
	// Some clients, Telegraf among them, ask for a stream's info before they publish to it.
	for _, partition := range partitions {
		stream := ingest.Log{Partition: partition}.Stream()
		a.collectorSubjects = append(a.collectorSubjects, fmt.Sprintf(server.JSApiStreamInfoT, stream))
	}
	for _, user := range users {
		password, err := user.Password.Read()
		if err != nil {
			return nil, fmt.Errorf("read the password of %q: %w", user.Name, err)
		}
		if password == "" {
			return nil, fmt.Errorf("the password of %q is empty: put it in the file or the variable that its entry names", user.Name)
		}
		a.passwordHashes[user.Name] = sha256.Sum256([]byte(password))
	}
	a.passwordHashes[a.daemonUser] = sha256.Sum256([]byte(a.daemonPassword))
	a.users = append([]access.User{{Name: a.daemonUser, Admin: true}}, users...)
	return a, nil
}

// refuseAll forgets the accounts of a server that has stopped. No one is admitted until createAccounts is called.
func (a *authenticator) refuseAll() { a.registered.Store(nil) }

// createAccounts registers the users with a server that has started.
func (a *authenticator) createAccounts(s *server.Server) error {
	for _, subject := range a.collectorSubjects {
		if err := s.GlobalAccount().AddServiceExport(subject, nil); err != nil {
			return err
		}
	}
	registered := map[string]*server.User{}
	for i, user := range a.users {
		if user.Admin {
			registered[user.Name] = &server.User{Username: user.Name, Account: s.GlobalAccount()}
			continue
		}
		collector, err := a.createCollector(s, user.Name, fmt.Sprint("collector-", i))
		if err != nil {
			return err
		}
		registered[user.Name] = collector
	}
	a.registered.Store(&registered)
	return nil
}

// createCollector returns a user, in a new account, who may only publish records and hear the replies.
func (a *authenticator) createCollector(s *server.Server, userName, accountName string) (*server.User, error) {
	account, err := s.RegisterAccount(accountName)
	if err != nil {
		return nil, err
	}
	for _, subject := range a.collectorSubjects {
		if err := account.AddServiceImport(s.GlobalAccount(), subject, subject); err != nil {
			return nil, err
		}
	}
	return &server.User{Username: userName, Account: account, Permissions: &server.Permissions{
		Publish:   &server.SubjectPermission{Allow: a.collectorSubjects},
		Subscribe: &server.SubjectPermission{Allow: []string{nats.InboxPrefix + ">"}},
	}}, nil
}

// Check implements server.Authentication. It compares the password even if
// the user is unknown, so that its timing does not tell which users exist.
func (a *authenticator) Check(client server.ClientAuthentication) bool {
	given := client.GetOpts()
	want, known := a.passwordHashes[given.Username]
	got := sha256.Sum256([]byte(given.Password))
	matches := subtle.ConstantTimeCompare(got[:], want[:]) == 1
	registered := a.registered.Load()
	if !matches || !known || registered == nil {
		return false
	}
	client.RegisterUser((*registered)[given.Username])
	return true
}
