package main

import "testing"

func TestTheVersionNamesTheCommitOnce(t *testing.T) {
	const (
		ours   = "0123456789abcdef0123456789abcdef01234567"
		theirs = "fedcba9876543210fedcba9876543210fedcba98"
		pseudo = "v0.0.0-20260301000000-0123456789ab"
	)
	for name, c := range map[string]struct {
		build build
		want  string
	}{
		"go build":                    {build{moduleVersion: pseudo, goCommit: ours}, pseudo},
		"go build at a tag":           {build{moduleVersion: "v1.2.0", goCommit: ours}, "v1.2.0 (commit 0123456789ab)"},
		"go build with changes":       {build{goCommit: ours, modified: true}, "devel (commit 0123456789ab+dirty)"},
		"go install of a branch":      {build{moduleVersion: pseudo}, pseudo},
		"go install of a tag":         {build{moduleVersion: "v1.2.0"}, "v1.2.0"},
		"a package":                   {build{linkedVersion: "1.2.0", linkedCommit: ours, moduleVersion: pseudo}, "1.2.0 (commit 0123456789ab)"},
		"a short commit, given":       {build{linkedCommit: "0123456"}, "devel (commit 0123456)"},
		"an archive in another clone": {build{archivedCommit: ours, linkedCommit: theirs, goCommit: theirs}, "devel (commit 0123456789ab)"},
		"a plain copy of the files":   {build{}, "devel"},
	} {
		if got := describe(c.build.release(), c.build.commit()); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestOnlyGoRunMayAskGit(t *testing.T) {
	for dir, want := range map[string]bool{
		"/tmp/go-build3571/b001/exe": true,
		"/home/a/.cache/go-build/50/508088592960e0f9b1b2b14968873d6d2148d705c17b4be320fdb1b04edda7f6-d": true,
		"/usr/bin":              false,
		"/home/a/go-build/work": false,
	} {
		if goRunDirectory.MatchString(dir) != want {
			t.Errorf("%s: want %t", dir, want)
		}
	}
}
