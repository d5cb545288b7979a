//go:build !unix

package probe

import (
	"errors"
	"time"
)

// A network does nothing on this system, where checkSockets refuses every target.
type network struct{}

func newNetwork() *network                    { return nil }
func (*network) send([]*probe, time.Duration) {}
func (*network) receive(time.Duration)        {}
func (*network) tidy()                        {}
func (*network) neighboursOverflowed() bool   { return false }
func (*network) close()                       {}

func checkSockets(targets []Target) error {
	if len(targets) > 0 {
		return errors.New("probes need Linux, macOS or BSD: run availd probe on such a host")
	}
	return nil
}
