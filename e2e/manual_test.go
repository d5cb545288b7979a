package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var transcript = regexp.MustCompile("(?s)```console(\n.*?)\n```")

// TestTheManualsCommands runs the transcripts on the page of each source. There, cat makes the file that it shows.
func TestTheManualsCommands(t *testing.T) {
	root, err := filepath.Abs("..")
	check(t, err)
	for _, page := range []string{"csv", "telegraf", "counters", "ping", "notices"} {
		t.Run(page, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			for _, name := range []string{"deploy", "testdata"} {
				check(t, os.Symlink(filepath.Join(root, name), filepath.Join(dir, name)))
			}
			blocks := transcript.FindAllStringSubmatch(readFile(t, filepath.Join(root, "docs", page+".md")), -1)
			if len(blocks) == 0 {
				t.Fatal("the page has no transcript")
			}
			for _, block := range blocks {
				for _, step := range strings.Split(block[1], "\n$ ")[1:] {
					command, shown, _ := strings.Cut(step+"\n", "\n")
					if name, ok := strings.CutPrefix(command, "cat "); ok {
						check(t, os.WriteFile(filepath.Join(dir, name), []byte(shown), 0o600))
						continue
					}
					cmd := exec.CommandContext(t.Context(), "sh", "-c", command)
					cmd.Dir = dir
					if out, err := cmd.CombinedOutput(); err != nil || string(out) != shown {
						t.Errorf("%s: %v, and printed:\n%s", command, err, out)
					}
				}
			}
		})
	}
}
