// Package e2e tests the built program as its users run it: real processes, a
// real NATS server and real files. Tests of one package lie beside that package.
package e2e

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"sync"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestMain puts two programs on the PATH: availd, which it builds, and
// nats-node, which is this test binary under another name.
func TestMain(m *testing.M) {
	// The tests mostly wait, so more can run at once than there are cores; and
	// under the race detector each command would rest for a second before it exits.
	if err := errors.Join(flag.Set("test.parallel", "6"), os.Setenv("GORACE", "atexit_sleep_ms=0")); err != nil {
		panic(err)
	}
	testscript.Main(suite{m}, map[string]func(){"nats-node": natsNode})
}

// A suite builds availd before it runs the tests. Since testscript.Main runs it,
// nothing is built when this binary is started as nats-node.
type suite struct{ tests *testing.M }

func (s suite) Run() int {
	dir, err := os.MkdirTemp("", "availd-e2e-")
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	defer func() { _ = os.RemoveAll(dir) }() // a leftover fails no test
	if err := errors.Join(keepToQuickCoreIfShort(), install(dir)); err != nil {
		fmt.Fprintln(os.Stderr, err)
		return 1
	}
	return s.tests.Run()
}

// install builds availd into dir, and puts dir first on the PATH.
func install(dir string) error {
	// Leaving out the debugger's tables halves the time to link. Leaving out the commit makes git unnecessary.
	args := []string{"build", "-o", dir, "-ldflags=-w", "-buildvcs=false"}
	if hasRaceDetector() {
		args = append(args, "-race")
	}
	out, err := exec.CommandContext(context.Background(), "go", append(args, "../cmd/availd")...).CombinedOutput()
	if err != nil {
		return fmt.Errorf("building availd: %w\n%s", err, out)
	}
	return os.Setenv("PATH", dir+string(os.PathListSeparator)+os.Getenv("PATH"))
}

func hasRaceDetector() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

// dependOnSources makes Go's test cache forget a result once the program or an
// example changes. It knows nothing of what other processes read, but notes the files and
// directories that the tests look at. It only starts to take notes after TestMain
// has begun the tests, so every test that runs availd must get here, as it does by availdCommand.
func dependOnSources(tb testing.TB) {
	tb.Helper()
	check(tb, visitSources())
}

var visitSources = sync.OnceValue(func() error {
	for _, root := range []string{"../go.mod", "../go.sum", "../cmd", "../internal", "../configs", "../deploy", "../testdata"} {
		// To list a directory is enough: the cache notes the size and time of each entry.
		if err := filepath.WalkDir(root, func(_ string, _ fs.DirEntry, err error) error { return err }); err != nil {
			return err
		}
	}
	return nil
})

// availdCommand prepares a run of availd, which is killed if ctx ends first.
func availdCommand(ctx context.Context, tb testing.TB, args ...string) *exec.Cmd {
	tb.Helper()
	dependOnSources(tb)
	return exec.CommandContext(ctx, "availd", args...)
}
