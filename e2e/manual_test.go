package e2e

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var transcript = regexp.MustCompile("(?s)```console(\n.*?)\n```")

// TestTheManualsCommands runs every transcript under docs, and requires the output that it shows.
func TestTheManualsCommands(t *testing.T) {
	t.Parallel()
	dependOnSources(t)
	pages := 0
	check(t, fs.WalkDir(os.DirFS("../docs"), ".", func(page string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(page, ".md") {
			return err
		}
		blocks := transcript.FindAllStringSubmatch(readFile(t, filepath.Join("../docs", page)), -1)
		if len(blocks) == 0 {
			return nil
		}
		pages++
		t.Run(strings.TrimSuffix(page, ".md"), func(t *testing.T) {
			t.Parallel()
			dir := readersDirectory(t)
			for _, block := range blocks {
				runTranscript(t, dir, block[1])
			}
		})
		return nil
	}))
	if pages < 5 {
		t.Errorf("only %d pages have a transcript, but each of the five sources should have one", pages)
	}
}

// readersDirectory returns a directory that has the repository's examples, and in which a transcript may write.
func readersDirectory(t *testing.T) string {
	dir := t.TempDir()
	for _, name := range []string{"configs", "deploy", "testdata"} {
		examples := must(filepath.Abs(filepath.Join("..", name)))
		check(t, os.Symlink(examples, filepath.Join(dir, name)))
	}
	return dir
}

// runTranscript runs each line that starts with "$ ". There, cat makes the file that it shows.
func runTranscript(t *testing.T, dir, text string) {
	for _, step := range strings.Split(text, "\n$ ")[1:] {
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
