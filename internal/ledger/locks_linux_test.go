package ledger

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
)

const outsiderEnv = "AVAILD_TEST_OUTSIDER"

// TestMain lets this binary be another program that asks for the lock under which SQLite deletes a
// write-ahead log. It cannot simply use the SQLite at hand, which has a second guard that older ones lack.
func TestMain(m *testing.M) {
	path := os.Getenv(outsiderEnv)
	if path == "" {
		os.Exit(m.Run())
	}
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err == nil {
		err = syscall.FcntlFlock(file.Fd(), syscall.F_SETLK, &syscall.Flock_t{Type: syscall.F_WRLCK})
	}
	fmt.Print(err)
}

func TestAnotherProgramCannotLockAnOpenLedger(t *testing.T) {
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
		check(t, use(r.path))

		self, err := os.Executable()
		check(t, err)
		outsider := exec.CommandContext(t.Context(), self)
		outsider.Env = append(os.Environ(), outsiderEnv+"="+r.path)
		out, err := outsider.Output()
		check(t, err)
		if string(out) != syscall.EAGAIN.Error() {
			t.Errorf("after %s, another program asked for the ledger's lock, and got %s", name, out)
		}
	}
}
