package e2e

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"runtime"
	"strconv"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// openTunnel makes the interface slow0 on a host, and returns the file through which its packets pass.
func openTunnel(t *testing.T, host namespace) *os.File {
	var fd int
	opened := make(chan error)
	go func() {
		runtime.LockOSThread() // The thread ends with this goroutine, so nothing else runs in the namespace.
		var err error
		fd, err = openTunnelOnThisThread(host)
		opened <- err
	}()
	check(t, <-opened)
	tunnel := os.NewFile(uintptr(fd), "slow0")
	t.Cleanup(func() { check(t, tunnel.Close()) })
	return tunnel
}

func openTunnelOnThisThread(host namespace) (fd int, err error) {
	handle, err := os.Open("/var/run/netns/" + string(host))
	if err != nil {
		return 0, err
	}
	defer func() { _ = handle.Close() }()
	if err := unix.Setns(int(handle.Fd()), unix.CLONE_NEWNET); err != nil {
		return 0, err
	}
	fd, err = unix.Open("/dev/net/tun", unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return 0, err
	}
	request := must(unix.NewIfreq("slow0"))
	request.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI)
	return fd, unix.IoctlIfreq(fd, unix.TUNSETIFF, request)
}

// relay passes packets of IPv4 from one tunnel to another after a delay, until the first is closed.
// Of the packets of each length it drops one in dropEvery, unless that is 0.
func relay(from, to *os.File, delay time.Duration, dropEvery int) {
	counts := map[int]int{}
	for {
		packet := make([]byte, 1500)
		n, err := from.Read(packet)
		if err != nil {
			return
		}
		counts[n]++
		isDropped := dropEvery != 0 && counts[n]%dropEvery == 0
		if packet[0]>>4 == 4 && !isDropped {
			time.AfterFunc(delay, func() { _, _ = to.Write(packet[:n]) }) // This fails only once the test is over.
		}
	}
}

// connectSlowly makes a link, whose far end is 10.9.0.2, with a given round trip and loss. Not every kernel has netem, so the test carries the packets.
func (l *lab) connectSlowly(roundTrip time.Duration, dropEvery int) {
	near, far := openTunnel(l.T, l.near), openTunnel(l.T, l.far)
	l.near.ip(l.T, "address add 10.9.0.1/24 dev slow0", "link set slow0 up")
	l.far.ip(l.T, "address add 10.9.0.2/24 dev slow0", "link set slow0 up")
	go relay(near, far, roundTrip/2, dropEvery)
	go relay(far, near, roundTrip/2, 0)
}

var pingStatistics = regexp.MustCompile(`([\d.]+)% packet loss.*\nrtt \S+ = ([\d.]+)/([\d.]+)/`)

func TestWatchAndPingAgreeOnLossAndDelay(t *testing.T) {
	t.Parallel()
	need(t, "ping")
	const roundTrip, dropEvery, seconds = 40.0, 10, 20 // The round trip is in milliseconds.
	l := newLab(t, "slow")
	l.connectSlowly(roundTrip*time.Millisecond, dropEvery)
	_, reflector := l.start(l.far, "reflect", "--allow", "10.9.0.1")
	reflector.await(t, "reflecting")
	// The sizes differ, so that each kind of probe loses exactly its share.
	config := "probes: [{name: icmp, target: 10.9.0.2, rate: 10, size: 100}, {name: stamp, target: 'stamp://10.9.0.2', rate: 10}]"
	_, screen := l.start(l.near, "watch", "--data-dir", t.TempDir(), "--config", newVault(t).put("lines.yaml", config))
	screen.await(t, "Watching 2 targets")

	log, err := l.near.command(t, "env", "LC_ALL=C", "ping", "-D", "-O", "-i", "0.1", "-c", fmt.Sprint(10*seconds), "10.9.0.2").Output()
	check(t, err)
	stated := pingStatistics.FindStringSubmatch(string(log))
	if stated == nil {
		t.Fatalf("ping has no statistics:\n%s", log)
	}
	figure := func(i int) float64 { return must(strconv.ParseFloat(stated[i], 64)) }
	ping := qualityRow{Loss: figure(1) / 100, Least: figure(2), Mean: figure(3)}
	if ping.Loss != 1.0/dropEvery || ping.Least < roundTrip || ping.Least > roundTrip+3 {
		t.Fatalf("the link is not as it should be: ping says %+v", ping)
	}

	replayed := availd(t, string(log), "replay", "--method", "y1563", "--output", "json", "-")
	qualityOf(t, replayed, "10.9.0.2").requireNear(t, ping, 0.0001, 0.1) // The lines of ping have three digits.
	for _, conn := range []string{"icmp", "stamp"} {
		var watched qualityRow
		eventually(t, func() error {
			report, err := l.near.command(t, "availd", "report", "--output", "json").Output()
			if err != nil {
				return err
			}
			watched = qualityOf(t, string(report), conn)
			if watched.Seconds < seconds {
				return fmt.Errorf("%s has only %+v", conn, watched)
			}
			return nil
		})
		// A busy machine holds up the link itself, and not for the same packets.
		watched.requireNear(t, ping, 0.01, 2+(ping.Mean-ping.Least))
	}
}

// requireNear fails t unless got is within some loss and some milliseconds of what ping says.
func (got qualityRow) requireNear(t *testing.T, ping qualityRow, loss, milliseconds float64) {
	t.Helper()
	t.Logf("availd says %+v, and ping %+v", got, ping)
	if math.Abs(got.Loss-ping.Loss) > loss || math.Abs(got.Mean-ping.Mean) > milliseconds || math.Abs(got.Least-ping.Least) > milliseconds {
		t.Errorf("%s disagrees with ping", got.Name)
	}
}
