package e2e

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
)

// workedFile matches a file of the guide's worked change: its name in lossless, and the block that follows.
var workedFile = regexp.MustCompile("(?s)in `internal/method/lossless/([^`]+)`.*?```\\w+\n(.*?)```")

// TestTheContributorsWorkedChangePasses builds the guide's example as a package of this module, without writing into the module.
func TestTheContributorsWorkedChangePasses(t *testing.T) {
	t.Parallel()
	dependOnSources(t)
	dir, pkg := t.TempDir(), must(filepath.Abs("../internal/method/lossless"))
	check(t, os.Mkdir(filepath.Join(dir, "testdata"), 0o700))
	overlay := map[string]string{}
	for _, file := range workedFile.FindAllStringSubmatch(readFile(t, "../CONTRIBUTING.md"), -1) {
		path := filepath.Join(dir, file[1])
		check(t, os.WriteFile(path, []byte(file[2]), 0o600))
		overlay[filepath.Join(pkg, file[1])] = path
	}
	if len(overlay) != 3 {
		t.Fatalf("the guide should show a transcript, a test and a method, but has %v", overlay)
	}
	overlayFile, program := filepath.Join(dir, "overlay.json"), filepath.Join(dir, "lossless.test")
	check(t, os.WriteFile(overlayFile, must(json.Marshal(struct{ Replace map[string]string }{overlay})), 0o600))

	build := exec.CommandContext(t.Context(), "go", "test", "-c", "-vet=off", "-overlay", overlayFile, "-o", program, pkg)
	run := exec.CommandContext(t.Context(), program)
	run.Dir = dir
	for _, cmd := range []*exec.Cmd{build, run} {
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", cmd, err, out)
		}
	}
}
