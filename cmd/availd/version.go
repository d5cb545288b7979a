package main

import (
	"cmp"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"
)

// The linker sets these, for the Makefile, deploy/package and the Dockerfile.
var version, commit string

// archivedCommit is filled in by `git archive`, because .gitattributes marks this file export-subst.
const archivedCommit = "$Format:%H$"

// shortCommit is the number of digits that a commit is named by, as in a pseudo-version of Go's.
const shortCommit = 12

// A build is what this program knows of its own source. Each way to build it fills other fields.
type build struct {
	linkedVersion, linkedCommit string
	archivedCommit              string
	// Go records the module's version for `go install MODULE@VERSION`, and all three for `go build` in a clone.
	moduleVersion, goCommit string
	modified                bool
}

func thisBuild() build {
	b := build{linkedVersion: version, linkedCommit: commit}
	if !strings.HasPrefix(archivedCommit, "$") {
		b.archivedCommit = archivedCommit
	}
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return b
	}
	if strings.HasPrefix(info.Main.Version, "v") {
		b.moduleVersion = info.Main.Version
	}
	for _, setting := range info.Settings {
		switch setting.Key {
		case "vcs.revision":
			b.goCommit = setting.Value
		case "vcs.modified":
			b.modified = setting.Value == "true"
		}
	}
	return b
}

// release returns the version that the log and the metrics give.
func (b build) release() string { return cmp.Or(b.linkedVersion, b.moduleVersion, "devel") }

// commit returns the commit, with "+dirty" if the files differed from it, or "" if the build did not record one.
func (b build) commit() string {
	goCommit := b.goCommit
	if b.modified {
		goCommit += "+dirty"
	}
	// An archive may be unpacked inside another repository, whose commit Go and the Makefile would then find.
	return cmp.Or(b.archivedCommit, b.linkedCommit, goCommit)
}

// describe returns the release, and then the commit unless the release names it already.
func describe(release, commit string) string {
	hash, _, dirty := strings.Cut(commit, "+")
	hash = hash[:min(len(hash), shortCommit)]
	if strings.Contains(release, hash) {
		return release
	}
	if dirty {
		hash += "+dirty"
	}
	return release + " (commit " + hash + ")"
}

// nameCommitInVersion makes --version name the commit. The commit is looked
// for only when that flag is given, because it can take a run of git.
func nameCommitInVersion(root *cobra.Command) {
	cobra.AddTemplateFunc("describeBuild", func() string {
		b := thisBuild()
		commit := b.commit()
		recordedNothing := commit == "" && b.moduleVersion == ""
		if recordedNothing && startedByGoRun() {
			commit = checkedOutCommit(root.Context())
		}
		return describe(b.release(), commit)
	})
	root.SetVersionTemplate("availd version {{describeBuild}}\n")
}

// goRunDirectory matches the two places where `go run` leaves a program: its temporary directory, and its cache.
var goRunDirectory = regexp.MustCompile(`/(go-build\d+/b\d+/exe|[0-9a-f]{64}-d)$`)

func startedByGoRun() bool {
	self, err := os.Executable()
	return err == nil && goRunDirectory.MatchString(filepath.ToSlash(filepath.Dir(self)))
}

// checkedOutCommit asks git about the working directory, and returns "" if that is no clone of availd. `go run`
// records no commit, but it has just built the program from there. Any other program may be older than the clone.
func checkedOutCommit(ctx context.Context) string {
	git := func(args ...string) (string, error) {
		out, err := exec.CommandContext(ctx, "git", args...).Output()
		return strings.TrimSpace(string(out)), err
	}
	if _, err := git("cat-file", "-e", "HEAD:cmd/availd/main.go"); err != nil {
		return ""
	}
	// With every tag excluded, git describes the commit by its hash alone.
	described, err := git("describe", "--always", "--exclude=*", "--abbrev=40", "--dirty=+dirty")
	if err != nil {
		return ""
	}
	return described
}
