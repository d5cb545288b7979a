package embedded

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/access"
	"github.com/availd/availd/internal/ingest/ingesttest"
)

func loopback(t *testing.T) Options { return Options{Listen: "127.0.0.1:0", Dir: t.TempDir()} }

// run starts a server that checks its health often, and returns the daemon's bus to it.
func run(t *testing.T, options Options, log *zap.Logger) (*Server, *ingest.Bus) {
	s, err := newServer(options, log)
	ingesttest.Check(t, err)
	s.checkPeriod = 50 * time.Millisecond
	ingesttest.Check(t, s.startAndWatch())
	t.Cleanup(s.Close)
	bus, err := s.Connect()
	ingesttest.Check(t, err)
	t.Cleanup(bus.Close)
	return s, bus
}

func TestAnUnprotectedServerStaysOnLoopbackUnlessItIsAllowed(t *testing.T) {
	// Check opens no socket.
	t.Setenv("TEST_PASSWORD", "sesame")
	users := []access.User{{Name: "probe", Password: access.Secret{Env: "TEST_PASSWORD"}}}
	ingesttest.Check(t, Options{Listen: "127.0.0.1:0"}.Check())
	ingesttest.Check(t, Options{Listen: "0.0.0.0:0", AllowAnonymous: true}.Check())
	ingesttest.WantError(t, Options{Listen: "0.0.0.0:0"}.Check(), "open to the network")
	ingesttest.WantError(t, Options{Listen: ":0", Users: users}.Check(), "open to the network")
}

func TestAUserNeedsAPassword(t *testing.T) {
	options := loopback(t)
	options.Users = []access.User{{Name: "probe"}}
	ingesttest.WantError(t, options.Check(), `the password of "probe" is empty`)
}

func TestAPortThatIsTakenIsAnErrorAndNotAnExit(t *testing.T) {
	first, _ := run(t, loopback(t), zap.NewNop())
	options := loopback(t)
	options.Listen = strings.TrimPrefix(first.URL(), "nats://")
	_, err := Start(options, zap.NewNop())
	ingesttest.WantError(t, err, "start NATS on "+options.Listen)
}

func TestAServerThatHasStoppedStartsAgainOnItsPortWithItsMessages(t *testing.T) {
	core, logged := observer.New(zap.WarnLevel)
	s, bus := run(t, loopback(t), zap.New(core))
	ingesttest.OpenLogs(t, bus, "main")
	_, err := bus.JetStream().Publish(t.Context(), "availd.in.main", []byte("kept"))
	ingesttest.Check(t, err)

	stopped := s.current.Load()
	stopped.Shutdown()
	ingesttest.Until(t, func() error {
		if s.current.Load() == stopped {
			return errors.New("it has not been restarted")
		}
		return bus.Down()
	})
	messages := ingesttest.Messages(t, ingesttest.Connect(t, s.URL()), "AVAILD_IN_main")
	if len(messages) != 1 || logged.FilterMessageSnippet("restarting").Len() == 0 {
		t.Errorf("it has %d messages after %v", len(messages), logged.All())
	}
}

func TestEachUserMayDoOnlyWhatItsRoleAllows(t *testing.T) {
	t.Setenv("TEST_PASSWORD", "sesame")
	password := access.Secret{Env: "TEST_PASSWORD"}
	options := loopback(t)
	options.Users = []access.User{{Name: "probe", Password: password}, {Name: "operator", Password: password, Admin: true}}
	options.Partitions = []string{"main"}
	s, daemon := run(t, options, zap.NewNop())
	ingesttest.OpenLogs(t, daemon, "main")
	logIn := func(user, password string) (*nats.Conn, error) {
		ignore := func(*nats.Conn, *nats.Subscription, error) {}
		return nats.Connect(s.URL(), nats.UserInfo(user, password), nats.ErrorHandler(ignore))
	}

	for _, login := range [][2]string{{"probe", "mistyped"}, {"stranger", "sesame"}, {"", ""}} {
		_, err := logIn(login[0], login[1])
		if !errors.Is(err, nats.ErrAuthorization) {
			t.Errorf("the login %q got %v", login, err)
		}
	}

	for _, c := range []struct {
		user, subject string
		allowed       bool
	}{
		{"probe", "availd.in.main.probe", true},
		{"probe", "$JS.API.STREAM.INFO.AVAILD_IN_main", true},
		{"probe", "availd.tick.main", false},
		{"probe", "availd.config.main", false},
		{"operator", "availd.config.main", true},
	} {
		conn, err := logIn(c.user, "sesame")
		ingesttest.Check(t, err)
		if c.allowed {
			_, err = conn.Request(c.subject, nil, 10*time.Second)
			ingesttest.Check(t, err)
		} else {
			ingesttest.Check(t, conn.Publish(c.subject, nil))
			ingesttest.Check(t, conn.Flush())
			if !errors.Is(conn.LastError(), nats.ErrPermissionViolation) {
				t.Errorf("%s may publish to %s", c.user, c.subject)
			}
		}
		conn.Close()
	}
}
