package reflector

import (
	"context"
	"net"
	"net/netip"
	"runtime"
	"sync"
	"testing"
	"time"

	"golang.org/x/net/ipv4"

	"github.com/availd/availd/internal/wire/stamp"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// start runs a reflector that allows 127.0.0.1, and returns it with its port.
func start(t *testing.T, listen string, rate int) (*Reflector, uint16) {
	r, err := Listen(t.Context(), Options{Listen: listen, Allow: []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}, Rate: rate})
	check(t, err)
	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() {
		if err := r.Run(ctx); err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(func() {
		stop()
		running.Wait()
	})
	return r, netip.MustParseAddrPort(r.Address()).Port()
}

// dial returns a socket that takes replies only from the address that it sends to.
func dial(t *testing.T, from, to string, port uint16) *net.UDPConn {
	conn, err := net.DialUDP("udp4", &net.UDPAddr{IP: net.ParseIP(from)}, &net.UDPAddr{IP: net.ParseIP(to), Port: int(port)})
	if err != nil && runtime.GOOS != "linux" {
		t.Skip(err) // Only Linux has all of 127/8.
	}
	check(t, err)
	t.Cleanup(func() { check(t, conn.Close()) })
	check(t, conn.SetDeadline(time.Now().Add(30*time.Second)))
	return conn
}

func send(t *testing.T, conn *net.UDPConn, packet []byte) {
	_, err := conn.Write(packet)
	check(t, err)
}

func request(sequence uint32) []byte {
	return stamp.AppendRequest(nil, stamp.Request{Sequence: sequence, Sent: stamp.TimeOf(time.Now())}, stamp.Size)
}

func receive(t *testing.T, conn *net.UDPConn, wantSequence uint32) []byte {
	t.Helper()
	reply := make([]byte, 100)
	n, err := conn.Read(reply)
	check(t, err)
	got, _ := stamp.ParseReply(reply[:n])
	if got.Sequence != wantSequence {
		t.Fatalf("got the reply to %d, want that to %d", got.Sequence, wantSequence)
	}
	return reply[:n]
}

func TestItAnswersOnlyTheRequestsOfThoseAllowed(t *testing.T) {
	r, port := start(t, "127.0.0.1:0", 1000)
	friend, stranger := dial(t, "127.0.0.1", "127.0.0.1", port), dial(t, "127.0.0.2", "127.0.0.1", port)
	send(t, friend, request(1))
	reply := receive(t, friend, 1)

	send(t, stranger, request(2))
	send(t, friend, reply)
	send(t, friend, []byte("short"))
	send(t, friend, request(3))
	receive(t, friend, 3)
	if r.NotAllowed.Load() != 1 || r.NoRequest.Load() != 2 {
		t.Errorf("%d were not allowed, and %d no request", r.NotAllowed.Load(), r.NoRequest.Load())
	}
}

func TestAReplyComesFromTheAddressThatWasAskedAndTellsTheTTL(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux tells a packet's headers")
	}
	for _, listen := range []string{":0", "0.0.0.0:0"} {
		_, port := start(t, listen, 1000)
		conn := dial(t, "127.0.0.1", "127.0.0.9", port)
		check(t, ipv4.NewConn(conn).SetTTL(77))
		check(t, ipv4.NewConn(conn).SetTOS(46<<2))
		send(t, conn, request(1))
		if ttl := receive(t, conn, 1)[40]; ttl != 77 {
			t.Errorf("on %s the TTL is %d", listen, ttl)
		}
	}
}

func TestASenderThatFloodsCostsOthersNothing(t *testing.T) {
	b, now := budget{rate: 5}, time.Now()
	answers := func(host byte, packets int) (n int) {
		for range packets {
			if b.spend(netip.AddrFrom4([4]byte{127, 0, 0, host}), now) {
				n++
			}
		}
		return n
	}
	if flood, other := answers(1, 1000), answers(2, 3); flood != 5 || other != 3 {
		t.Errorf("the flood got %d answers, and the other sender %d", flood, other)
	}
	now = now.Add(time.Second)
	total := 0
	for host := range byte(200) {
		total += answers(host, 10)
	}
	if total != 5*SendersAtFullRate {
		t.Errorf("in the next second all got %d answers", total)
	}
}
