package daemon

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/crypto/bcrypt"
)

// writeLogins writes a web configuration in which alice and bob have one password.
func writeLogins(t *testing.T, path, password string) {
	hash, err := bcrypt.GenerateFromPassword([]byte(password), bcrypt.MinCost)
	check(t, err)
	check(t, os.WriteFile(path, fmt.Appendf(nil, "basic_auth_users: {alice: %q, bob: %[1]q}", hash), 0o600))
}

func TestEditorsMustBeLogins(t *testing.T) {
	cfg := configIn(t, t.TempDir(), "http: {editors: [alice, carol]}")
	wantError(t, Check(cfg), "http.editors needs logins")

	cfg.WebConfig = filepath.Join(t.TempDir(), "web.yml")
	writeLogins(t, cfg.WebConfig, "secret")
	const want = `"carol" is not among the basic_auth_users`
	wantError(t, Check(cfg), want)
	_, err := Start(cfg, quick)
	wantError(t, err, want)

	cfg.Editors = []string{"alice"}
	check(t, Check(cfg))
}

func TestAnEditorNeedsThePasswordThatTheFileHasNow(t *testing.T) {
	cfg := configIn(t, t.TempDir(), "http: {editors: alice}")
	cfg.WebConfig = filepath.Join(t.TempDir(), "web.yml")
	d := &Daemon{started: cfg}
	d.current.Store(cfg)
	editing := d.editing()
	expect := func(login, password, want string) {
		t.Helper()
		r := httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/journal", nil)
		r.SetBasicAuth(login, password)
		if got := editing().Editor(r); got != want {
			t.Errorf("%s with %q is the editor %q, want %q", login, password, got, want)
		}
	}

	writeLogins(t, cfg.WebConfig, "first")
	expect("alice", "first", "alice")
	expect("alice", "first", "alice")
	expect("alice", "wrong", "")
	expect("bob", "first", "")

	writeLogins(t, cfg.WebConfig, "second")
	expect("alice", "first", "")
	expect("alice", "second", "alice")

	check(t, os.WriteFile(cfg.WebConfig, nil, 0o600)) // The server now lets everyone in.
	expect("alice", "second", "")

	d.current.Store(configIn(t, t.TempDir(), "{}"))
	if editing() != nil {
		t.Error("an editor has outlived a reload")
	}
}
