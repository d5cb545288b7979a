package probe

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"testing"
)

func TestAHostKeepsItsAddressesWhileLookUpsFail(t *testing.T) {
	hs, h := newHosts(), new(host)
	h.latest.Store(new(resolution))
	for _, step := range []struct{ answer, want string }{
		{"", "[] cannot find the address of lyon: no such host"},
		{"0.0.0.0", "[] cannot find the address of lyon: it has no address of a single host"},
		{"::ffff:192.0.2.1", "[192.0.2.1] <nil>"},
		{"", "[192.0.2.1] <nil>"},
		{"2001:db8::1 2001:db8::2 2001:db8::3 192.0.2.1", "[2001:db8::1 192.0.2.1 2001:db8::2 2001:db8::3] <nil>"},
	} {
		hs.lookUp = func(context.Context, string, string) (addresses []netip.Addr, err error) {
			for text := range strings.FieldsSeq(step.answer) {
				addresses = append(addresses, netip.MustParseAddr(text))
			}
			if addresses == nil {
				err = errors.New("no such host")
			}
			return addresses, err
		}
		hs.refresh(t.Context(), h, "lyon")
		got := fmt.Sprint(h.latest.Load().addresses, " ", h.latest.Load().err)
		if got != step.want {
			t.Errorf("after %q: got %s, want %s", step.answer, got, step.want)
		}
	}
}
