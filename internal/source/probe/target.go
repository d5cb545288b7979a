package probe

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/availd/availd/internal/wire/stamp"
)

// A Protocol is a way of probing. Its value is the scheme of a target.
type Protocol string

// The protocols.
const (
	ICMP  Protocol = "icmp"
	TCP   Protocol = "tcp"
	STAMP Protocol = "stamp"
)

// Limits of a Target.
const (
	MaxRate    = slotsPerSecond
	MinTimeout = 10 * time.Millisecond
	MaxTimeout = time.Minute
	MaxSize    = 9000
)

// A Target is one connection, and how to probe it.
type Target struct {
	Name     string
	Protocol Protocol
	Host     string // a name, or an address without a zone
	Port     uint16

	Rate            int64 // probes a second
	Timeout         time.Duration
	Size            int64 // the bytes after the header of ICMP or UDP
	DSCP            int64
	Interface       string // by which probes leave; if it is empty, the routes decide
	SourcePort      int64  // of STAMP; if it is 0, the system chooses
	RefusedIsAnswer bool   // A TCP connection that is refused shows that the line works.
}

// MinSize returns the smallest Size with which a probe can be told from all others.
func (p Protocol) MinSize() int64 {
	if p == STAMP {
		return stamp.Size
	}
	return echoIdentity
}

var hostName = regexp.MustCompile(`^([A-Za-z0-9_-]{1,63}\.)*[A-Za-z0-9_-]*[A-Za-z_-][A-Za-z0-9_-]*\.?$`)

// ParseTarget reads HOST, icmp://HOST, tcp://HOST:PORT or stamp://HOST[:PORT]. The target is named by that text, and has every default.
func ParseTarget(text string) (Target, error) {
	t := Target{Name: text, Protocol: ICMP, Rate: 1, Timeout: 2 * time.Second, Size: 56}
	address := text
	if scheme, rest, found := strings.Cut(text, "://"); found {
		t.Protocol, address = Protocol(strings.ToLower(scheme)), strings.TrimSuffix(rest, "/")
	}
	if err := t.setAddress(address); err != nil {
		return t, err
	}
	switch t.Protocol {
	case ICMP:
		if t.Port != 0 {
			return t, fmt.Errorf("a ping has no port: write %s, or tcp://%s", t.Host, address)
		}
	case TCP:
		if t.Port == 0 {
			return t, fmt.Errorf("TCP needs a port, as in tcp://%s", net.JoinHostPort(t.Host, "443"))
		}
	case STAMP:
		t.Size = stamp.Size
		if t.Port == 0 {
			t.Port = stamp.Port
		}
	default:
		return t, fmt.Errorf("%.20q is no kind of probe: write HOST for a ping, tcp://HOST:PORT, or stamp://HOST for STAMP and TWAMP-Light", t.Protocol)
	}
	return t, nil
}

// setAddress reads a host, with or without a port. The zone of an IPv6 address names the interface.
func (t *Target) setAddress(address string) error {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		host = strings.TrimSuffix(strings.TrimPrefix(address, "["), "]")
	} else {
		number, err := strconv.ParseUint(port, 10, 16)
		if err != nil || number == 0 {
			return errors.New("the port is not a number from 1 to 65535")
		}
		t.Port = uint16(number)
	}

	ip, err := netip.ParseAddr(host)
	switch {
	case err != nil && len(host) <= 253 && hostName.MatchString(host):
		t.Host = host
	case err != nil:
		return errors.New("the host is neither a name nor a single address")
	case !isSingleHost(ip):
		return fmt.Errorf("%s is not the address of one host", ip)
	default:
		t.Host, t.Interface = ip.WithZone("").Unmap().String(), ip.Zone()
	}
	return nil
}

func isSingleHost(ip netip.Addr) bool {
	return ip.IsGlobalUnicast() || ip.IsLoopback() || ip.IsLinkLocalUnicast()
}

// Check returns why t could never be answered, which would read as an outage without end.
func (t *Target) Check() error {
	ip, _ := netip.ParseAddr(t.Host) // A name is not link-local.
	if ip.Is6() && ip.IsLinkLocalUnicast() && t.Interface == "" {
		return fmt.Errorf("a link-local address needs its interface, as in %s%%eth0", ip)
	}
	return nil
}
