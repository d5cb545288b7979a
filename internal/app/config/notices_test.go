package config

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestADoubtfulAmendmentIsListedAndWarnedOf(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"availd.yaml": `maintenance: [{ics: "*.ics"}]`,
		"first.ics":   "BEGIN:VEVENT\nUID:1\nDTSTART:20260301T010000Z\nDURATION:PT1H\nX-MAINTNOTE-MAINTENANCE-ID:m\nX-MAINTNOTE-OBJECT-ID:a\nEND:VEVENT\n",
		"second.ics":  "BEGIN:VEVENT\nUID:2\nSEQUENCE:1\nDTSTART:20260302T010000Z\nDURATION:PT1H\nX-MAINTNOTE-MAINTENANCE-ID:m\nX-MAINTNOTE-OBJECT-ID:a\nEND:VEVENT\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	c, err := Load(filepath.Join(dir, "availd.yaml"), Overrides{})
	if err != nil {
		t.Fatal(err)
	}
	if len(c.Notices) != 2 || c.Notices[0].Void != "replaced" || len(c.Notices[1].Windows) != 1 {
		t.Errorf("got the notices %+v", c.Notices)
	}
	if len(c.Warnings) != 1 || !strings.Contains(c.Warnings[0], "second.ics:1: the notice replaces "+filepath.Join(dir, "first.ics")) {
		t.Errorf("got the warnings %q", c.Warnings)
	}
}
