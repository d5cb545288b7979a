package store

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

const outsiderEnv = "AVAILD_TEST_OUTSIDER"

// TestMain lets this binary be another program that glances at a ledger, as the sqlite3 shell does.
func TestMain(m *testing.M) {
	path := os.Getenv(outsiderEnv)
	if path == "" {
		os.Exit(m.Run())
	}
	db := openDB(path, "mode=rw")
	var format int
	if err := db.QueryRow(`PRAGMA user_version`).Scan(&format); err != nil { //nolint:noctx // the process does nothing else
		panic(err)
	}
	if err := db.Close(); err != nil {
		panic(err)
	}
}

func TestAnotherProgramCannotDeleteTheLogOfAnOpenLedger(t *testing.T) {
	for name, use := range map[string]func(path string) error{
		"Stamp": func(path string) error {
			_, err := Stamp(t.Context(), path)
			return err
		},
		"Copy": func(path string) error {
			_, err := Copy(t.Context(), path, filepath.Join(t.TempDir(), "copy"))
			return err
		},
	} {
		r := newRig(t, "")
		r.burst(epoch, epoch+100)
		r.commit()
		log, err := os.Stat(r.path + "-wal")
		check(t, err)
		check(t, use(r.path))

		self, err := os.Executable()
		check(t, err)
		outsider := exec.CommandContext(t.Context(), self)
		outsider.Env = append(os.Environ(), outsiderEnv+"="+r.path)
		if out, err := outsider.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		after, err := os.Stat(r.path + "-wal")
		if err != nil || !os.SameFile(log, after) {
			t.Errorf("after %s, the other program took the write-ahead log away: %v", name, err)
		}
	}
}
