package ingest_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/access"
	"github.com/availd/availd/internal/ingest/ingesttest"
)

func TestRedact(t *testing.T) {
	for text, want := range map[string]string{
		"nats://me:p@ss@a:4222,tls://token@b": "nats://a:4222,tls://b",
		"me:secret@a:4222":                    "a:4222",
		"nats://me:se/c,r#et@a":               "nats://a",
	} {
		if got := ingest.Redact(text); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAURLThatCannotBeReadIsReportedWithoutItsPassword(t *testing.T) {
	address := strings.TrimPrefix(ingesttest.UnreachableURL(t), "nats://")
	_, err := ingest.Connect("nats://me:hunter%zz@"+address, access.Login{})
	ingesttest.WantError(t, err, "percent-encode")
	if strings.Contains(fmt.Sprint(err), "hunter") {
		t.Errorf("the password is in %q", err)
	}
}

func TestAServerThatIsDownIsNoErrorUntilItIsAwaited(t *testing.T) {
	url := ingesttest.UnreachableURL(t)
	bus, err := ingest.Connect(url, access.Login{})
	ingesttest.Check(t, err)
	defer bus.Close()

	ingesttest.WantError(t, bus.Down(), "cannot reach NATS at "+url)
	ingesttest.WantError(t, bus.Await(t.Context(), 0), "is availd serve running there?")
	if got, want := bus.MessageLimit(), ingest.MaxMessage-ingest.HeaderRoom; got != want {
		t.Errorf("it assumes a limit of %d, want %d", got, want)
	}
}

func TestTheMessageLimitIsTheServersButNoMoreThanAMebibyte(t *testing.T) {
	for configuration, payload := range map[string]int{"max_payload: 64KB": 64 << 10, "max_payload: 4MB": 1 << 20} {
		bus := ingesttest.Connect(t, ingesttest.StartServer(t, configuration))
		if got, want := bus.MessageLimit(), payload-ingest.HeaderRoom; got != want {
			t.Errorf("with %s the limit is %d, want %d", configuration, got, want)
		}
	}
}

func TestALoginIsReadFromWhereItsSecretIsKept(t *testing.T) {
	t.Setenv("TEST_SECRET", "sesame")
	secret := access.Secret{Env: "TEST_SECRET"}
	for configuration, login := range map[string]access.Login{
		"authorization {token: sesame}":              {Token: secret},
		"authorization {user: me, password: sesame}": {User: "me", Password: secret},
	} {
		bus, err := ingest.Connect(ingesttest.StartServer(t, configuration), login)
		ingesttest.Check(t, err)
		if err := bus.Await(t.Context(), 10*time.Second); err != nil {
			t.Errorf("with %s: %v", configuration, err)
		}
		bus.Close()
	}
}

func TestARefusedLoginIsNamedAsTheReason(t *testing.T) {
	bus, err := ingest.Connect(ingesttest.StartServer(t, "authorization {token: sesame}"), access.Login{})
	ingesttest.Check(t, err)
	defer bus.Close()
	ingesttest.Until(t, func() error {
		err := bus.Await(t.Context(), 0)
		if !strings.HasSuffix(fmt.Sprint(err), "check the login") {
			return errors.Join(errors.New("the login is not named"), err)
		}
		return nil
	})
}
