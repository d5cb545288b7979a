package e2e

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
)

// A namespace is the name of a network namespace. The empty name is that in which the test runs.
type namespace string

func newNamespace(t *testing.T, role string) namespace {
	n := namespace(fmt.Sprintf("availd-%s-%d", role, os.Getpid()))
	namespace("").ip(t, "netns add "+string(n))
	t.Cleanup(func() { check(t, exec.CommandContext(context.Background(), "ip", "netns", "delete", string(n)).Run()) })
	n.ip(t, "link set lo up")
	return n
}

func (n namespace) command(t *testing.T, args ...string) *exec.Cmd {
	if n != "" {
		args = append([]string{"ip", "netns", "exec", string(n)}, args...)
	}
	return exec.CommandContext(t.Context(), args[0], args[1:]...)
}

func (n namespace) ip(t *testing.T, commands ...string) {
	t.Helper()
	for _, command := range commands {
		out, err := n.command(t, strings.Fields("ip "+command)...).CombinedOutput()
		if err != nil {
			t.Fatalf("ip %s: %v\n%s", command, err, out)
		}
	}
}

// awaitLink waits until a link is up, since the kernel may take a second to say so.
func (n namespace) awaitLink(t *testing.T, link string) {
	eventually(t, func() error {
		out, err := n.command(t, "ip", "link", "show", link).CombinedOutput()
		if err == nil && !strings.Contains(string(out), "state UP") {
			return fmt.Errorf("%s is not up: %s", link, out)
		}
		return err
	})
}

// needNamespaces skips a test that cannot make network namespaces, except in CI.
func needNamespaces(t *testing.T) {
	t.Helper()
	need(t, "ip")
	if os.Geteuid() != 0 && os.Getenv("CI") != "true" {
		t.Skip("only root may make a network namespace")
	}
}
