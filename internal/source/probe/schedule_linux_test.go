package probe

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/sourcetest"
	"github.com/availd/availd/internal/wire/stamp"
)

const epoch = 1772323200

// A rig steps a schedule by a clock of its own. Its packets go over loopback, where they have arrived by the time that they are sent.
type rig struct {
	*testing.T
	prober   *Prober
	schedule *schedule
	now      instant

	// far is the other end of the STAMP probes. answer gives the packets with which it answers a request.
	far    int
	answer func(request []byte) [][]byte
}

func newRig(t *testing.T) *rig {
	far, err := openSocket(route{protocol: STAMP})
	check(t, err)
	t.Cleanup(func() { closeSocket(far) })
	return &rig{T: t, prober: New(), now: instant{wall: epoch * time.Second}, far: far, answer: reflect}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func reflect(request []byte) [][]byte { return [][]byte{stamp.AppendReply(nil, request, 64, 1, 1)} }
func silence([]byte) [][]byte         { return nil }

func (r *rig) target(name, text string) Target {
	if text == "" {
		far, err := unix.Getsockname(r.far)
		check(r.T, err)
		text = fmt.Sprint("stamp://127.0.0.1:", far.(*unix.SockaddrInet4).Port)
	}
	t, err := ParseTarget(text)
	check(r.T, err)
	t.Name = name
	return t
}

func (r *rig) start(targets ...Target) {
	r.prober.Configure(targets)
	r.schedule = newSchedule(r.Context(), r.prober, func() instant { return r.now })
	r.Cleanup(r.schedule.network.close)
}

// pass lets time go by in which the schedule is not run.
func (r *rig) pass(d time.Duration) {
	r.now.wall += d
	r.now.monotonic += d
}

// run lets time go by, and runs the schedule whenever it asks.
func (r *rig) run(d time.Duration) {
	request := make([]byte, MaxSize)
	for range d / slotLength {
		if r.now.monotonic >= r.schedule.wakeAt {
			r.schedule.step(r.Context())
		}
		for {
			n, from, err := unix.Recvfrom(r.far, request, 0)
			if err != nil {
				break
			}
			for _, reply := range r.answer(request[:n]) {
				check(r.T, unix.Sendto(r.far, reply, 0, from))
			}
		}
		r.pass(slotLength)
	}
}

// expect compares the results of each connection, written as second:lost/sent, with a ! for a clock that was set back.
func (r *rig) expect(want ...string) {
	r.Helper()
	byName := map[string]string{}
	for _, res := range r.prober.takeResults() {
		name := string(res.name)
		byName[name] = fmt.Sprintf("%s %d:%d/%d", cmp.Or(byName[name], name), res.second-epoch, res.lost, res.sent)
		if res.setBack {
			byName[name] += "!"
		}
	}
	got := slices.Sorted(maps.Values(byName))
	if !slices.Equal(got, want) {
		r.Errorf("got  %q\nwant %q", got, want)
	}
}

func (r *rig) expectTrouble(want string) {
	r.Helper()
	got := r.prober.Health()[0].Trouble
	if !strings.Contains(got, want) || (want == "") != (got == "") {
		r.Errorf("the trouble is %q, want %q", got, want)
	}
}

func TestAProbeCountsInTheSecondInWhichItWasSent(t *testing.T) {
	r := newRig(t)
	fast := r.target("fast", "")
	fast.Rate = 10
	r.start(r.target("slow", ""), fast)
	r.run(1500 * time.Millisecond)
	r.answer = silence
	r.run(time.Second)
	r.answer = reflect
	r.run(1900 * time.Millisecond) // The last probe that is lost has yet to time out.
	r.expect("fast 0:0/10 1:5/10", "slow 0:0/1 1:0/1 2:1/1 3:0/1 4:0/1")
	r.run(time.Second)
	r.expect("fast 2:5/10 3:0/10 4:0/10", "slow 5:0/1")
	r.expectTrouble("")
}

func TestProbesThatWereHeldUntilTheEndOfAnOutageAreLost(t *testing.T) {
	for name, c := range map[string]struct {
		before func([]byte) [][]byte
		want   string
	}{
		"after a loss":      {silence, "a 0:1/1 1:1/1 2:0/1"},
		"on a working line": {reflect, "a 0:0/1 1:0/1 2:0/1"},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.start(r.target("a", ""))
			r.answer = c.before
			r.run(time.Second)
			var held [][]byte
			r.answer = func(request []byte) [][]byte {
				held = append(held, reflect(request)...)
				if len(held) < 2 {
					return nil
				}
				return held
			}
			r.run(2 * time.Second)
			r.expect(c.want)
		})
	}
}

func TestProbesAreSpreadEvenly(t *testing.T) {
	r := newRig(t)
	var targets []Target
	for i := range 550 {
		targets = append(targets, r.target(fmt.Sprint(i), ""))
	}
	targets[0].Rate = 100
	r.start(targets...)
	for slot, turns := range r.schedule.turns {
		if len(turns) != 6 && len(turns) != 7 {
			t.Errorf("slot %d has %d probes", slot, len(turns))
		}
	}
}

func TestRepliesThatAreNotThoseOfAProbeArePassedOver(t *testing.T) {
	r := newRig(t)
	r.start(r.target("a", ""))
	var first []byte
	r.answer = func(request []byte) [][]byte {
		first = reflect(request)[0]
		return [][]byte{first, first}
	}
	r.run(time.Second)
	r.answer = func(request []byte) [][]byte {
		reply := reflect(request)[0]
		otherRun, otherSequence := slices.Clone(reply), slices.Clone(reply)
		otherRun[31]++
		otherSequence[27]++
		return [][]byte{first, reply[:35], otherRun, otherSequence, request}
	}
	r.run(time.Second)

	var tooLate []byte
	r.answer = func(request []byte) [][]byte {
		tooLate = reflect(request)[0]
		return nil
	}
	r.run(time.Second)
	r.answer = silence
	r.run(1500 * time.Millisecond)
	r.answer = func(request []byte) [][]byte { return [][]byte{tooLate, reflect(request)[0][:36]} }
	r.run(2 * time.Second)
	r.expect("a 0:0/1 1:1/1 2:1/1 3:1/1 4:1/1 5:0/1 6:0/1")
	if got := r.prober.Health()[0].PassedOver; got != 8 {
		t.Errorf("%d were passed over", got)
	}
}

func TestAProberThatWasInterruptedReportsNothingForThatTime(t *testing.T) {
	for name, c := range map[string]struct {
		interrupt     func(*rig)
		want, trouble string
	}{
		"frozen":         {func(r *rig) { r.pass(20 * time.Second) }, "a 0:0/1 22:0/1 23:0/1", "held up"},
		"suspended":      {func(r *rig) { r.now.wall += 20 * time.Second }, "a 0:0/1 22:0/1 23:0/1", "suspended"},
		"clock set back": {func(r *rig) { r.now.wall -= 20 * time.Second }, "a 0:0/1 -18:0/1! -17:0/1!", "clock"},
		"its socket overflowed": {func(r *rig) {
			for _, c := range r.schedule.network.channels {
				check(r.T, unix.SetsockoptInt(c.sockets[0].fd, unix.SOL_SOCKET, unix.SO_RCVBUF, 1))
				address, err := unix.Getsockname(c.sockets[0].fd)
				check(r.T, err)
				address.(*unix.SockaddrInet4).Addr = [4]byte{127, 0, 0, 1}
				for range 100 {
					check(r.T, unix.Sendto(r.far, []byte("stray"), 0, address))
				}
			}
		}, "a 0:0/1 2:0/1 3:0/1", "overflowed"},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.start(r.target("a", ""))
			r.run(time.Second)
			r.answer = silence
			r.run(time.Second)
			c.interrupt(r)
			r.answer = reflect
			r.run(2 * time.Second)
			r.expect(c.want)
			r.expectTrouble(c.trouble)
		})
	}
}

func TestAReplyThatWaitedOutAShortStallIsNoLoss(t *testing.T) {
	r := newRig(t)
	quick := r.target("a", "")
	quick.Timeout = 50 * time.Millisecond
	r.start(quick)
	r.run(slotLength)
	r.pass(400 * time.Millisecond)
	r.run(slotLength)
	r.expect("a 0:0/1")
}

func TestAReloadLeavesNoGapForThoseThatStay(t *testing.T) {
	r := newRig(t)
	r.start(r.target("goes", ""), r.target("stays", ""))
	r.run(1300 * time.Millisecond)
	r.prober.Configure([]Target{r.target("stays", ""), r.target("comes", "")})
	r.run(2700 * time.Millisecond)
	r.expect("comes 2:0/1 3:0/1", "goes 0:0/1 1:0/1", "stays 0:0/1 1:0/1 2:0/1 3:0/1")
	if r.prober.Measures("goes") || !r.prober.Measures("comes") {
		t.Error("Measures has not followed")
	}
}

func TestATCPProbeIsLostIfRefusedUnlessThatIsAnAnswer(t *testing.T) {
	r := newRig(t)
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	check(t, err)
	defer func() { check(t, listener.Close()) }()
	// A socket that is bound but does not listen refuses, and keeps others off its port.
	closed, err := openSocket(route{protocol: TCP})
	check(t, err)
	defer closeSocket(closed)
	check(t, unix.Bind(closed, socketAddress(netip.MustParseAddrPort("127.0.0.1:0"))))
	address, err := unix.Getsockname(closed)
	check(t, err)
	refusing := fmt.Sprint("tcp://127.0.0.1:", address.(*unix.SockaddrInet4).Port)

	lenient := r.target("lenient", refusing)
	lenient.RefusedIsAnswer = true
	r.start(r.target("open", "tcp://"+listener.Addr().String()), r.target("refused", refusing), lenient)
	r.run(2 * time.Second)
	r.expect("lenient 0:0/1 1:0/1", "open 0:0/1 1:0/1", "refused 0:1/1 1:1/1")
}

func TestPingsAreAnswered(t *testing.T) {
	r := newRig(t)
	targets := []Target{r.target("v4", "127.0.0.1"), r.target("v6", "::1"), r.target("large", "127.0.0.2")}
	targets[2].Size, targets[2].DSCP, targets[2].Interface = MaxSize, 46, "lo"
	err := r.prober.Check(targets)
	if err != nil && os.Getenv("CI") != "true" {
		t.Skip(err)
	}
	check(t, err)
	r.start(targets...)
	r.run(2 * time.Second)
	r.expect("large 0:0/1 1:0/1", "v4 0:0/1 1:0/1", "v6 0:0/1 1:0/1")
}

func TestOfANamesAddressesTheFirstThatAnswersIsKept(t *testing.T) {
	r := newRig(t)
	named := r.target("a", "")
	r.start(named)
	// Nothing listens on the first two, since the far end has only IPv4.
	addresses := []netip.Addr{netip.IPv6Loopback(), netip.IPv6Loopback(), netip.MustParseAddr("127.0.0.1")}
	r.schedule.hosts.byName[named.Host].latest.Store(&resolution{addresses: addresses})
	r.run(5 * time.Second)
	r.answer = silence
	r.run(4500 * time.Millisecond)
	r.expect("a 2:0/1 3:0/1 4:0/1 5:1/1 6:1/1 7:1/1")
}

func TestAReplyFromAnotherAddressIsNeitherAnswerNorLoss(t *testing.T) {
	r := newRig(t)
	elsewhere := r.target("a", "")
	elsewhere.Host = "127.0.0.2" // The far end replies from 127.0.0.1.
	r.start(elsewhere)
	r.run(4 * time.Second)
	r.expect()
	r.expectTrouble("its replies come from 127.0.0.1")
}

func TestAnInterfaceThatWasNeverThereIsNoOutage(t *testing.T) {
	r := newRig(t)
	misspelt := r.target("a", "")
	misspelt.Interface = "eht0"
	r.start(misspelt)
	r.run(31 * time.Second)
	r.expect("a 15:0/0 30:0/0")
	r.expectTrouble("no interface eht0")
}

func TestAFailedLookUpIsNoOutage(t *testing.T) {
	r := newRig(t)
	r.start()
	r.schedule.hosts.lookUp = func(context.Context, string, string) ([]netip.Addr, error) { return nil, errors.New("no such host") }
	r.prober.Configure([]Target{r.target("a", "stamp://lyon")})
	r.run(time.Second)
	for r.schedule.hosts.byName["lyon"].latest.Load().err == nil {
		runtime.Gosched()
	}
	r.run(4 * time.Second)
	r.expect()
	r.expectTrouble("cannot find the address of lyon")
}

func TestTheContractOfASource(t *testing.T) {
	r := newRig(t)
	var targets []Target
	for i := range 1000 {
		unanswered := r.target(fmt.Sprint(i), "")
		unanswered.Timeout = MinTimeout
		targets = append(targets, unanswered)
	}
	if testing.Short() {
		t.Skip("it takes a tenth of a second for each of sixty runs")
	}
	sourcetest.Check(t, func(*testing.T) source.Source {
		p := New()
		p.Configure(targets)
		return p
	})
}
