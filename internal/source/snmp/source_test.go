package snmp

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gosnmp/gosnmp"

	"github.com/availd/availd/internal/ingest/access"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/snmp/snmptest"
	"github.com/availd/availd/internal/source/sourcetest"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func await(t *testing.T, what string, condition func() bool) {
	t.Helper()
	deadline := time.Now().Add(30 * time.Second)
	for poll := time.Tick(5 * time.Millisecond); !condition(); <-poll {
		if time.Now().After(deadline) {
			t.Fatal("waited in vain for " + what)
		}
	}
}

func secret(t *testing.T, text string) access.Secret {
	path := filepath.Join(t.TempDir(), "secret")
	check(t, os.WriteFile(path, []byte(text+"\n"), 0o600))
	return access.Secret{File: path}
}

// serve starts an agent on loopback, and returns a device that polls it quickly.
func serve(t *testing.T, agent *snmptest.Agent, host string) Device {
	port, err := agent.Listen(t.Context(), host)
	if err != nil && host == "::1" {
		t.Skip(err)
	}
	check(t, err)
	d := edge()
	d.Host, d.Port, d.Every, d.Community = host, port, 30*time.Millisecond, secret(t, snmptest.Community)
	return d
}

// A running source keeps what it gives, with the repeats left out.
type running struct {
	*Source
	mu   sync.Mutex
	told map[string][]string
}

func start(t *testing.T, settings Settings) *running {
	r := &running{Source: New(), told: map[string][]string{}}
	check(t, r.Check(settings))
	r.Configure(settings)
	var run sync.WaitGroup
	t.Cleanup(run.Wait)
	run.Go(func() {
		_ = r.Run(t.Context(), sourcetest.SinkFunc(func(rec *record.Record, _ source.Place, _ error) error {
			r.mu.Lock()
			defer r.mu.Unlock()
			conn := string(rec.Conn)
			r.told[conn] = slices.Compact(append(r.told[conn], rec.Before.String()+">"+rec.Event.String()))
			return nil
		}))
	})
	return r
}

func (r *running) story(conn string) string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return strings.Join(r.told[conn], " ")
}

func (r *running) await(t *testing.T, conn, ending string) {
	t.Helper()
	await(t, conn+": "+ending, func() bool { return strings.HasSuffix(r.story(conn), ending) })
}

func TestTheContract(t *testing.T) {
	t.Parallel()
	d := serve(t, agentWith(strings.Split("abcdefghijklmnopqrstuvwxyz01234", "")...), "127.0.0.1")
	s := New() // every run has the same source, which must be able to start again
	s.Configure(Settings{Devices: []Device{d}})
	sourcetest.Check(t, func(*testing.T) source.Source { return s })
}

func TestTargets(t *testing.T) {
	t.Parallel()
	for target, host := range map[string]string{"::1": "::1", "localhost": "127.0.0.1"} {
		t.Run(target, func(t *testing.T) {
			d := serve(t, agentWith("a"), host)
			d.Host = target
			start(t, Settings{Devices: []Device{d}}).await(t, "e/a", "held>active")
		})
	}
}

func TestAFailedLookUpKeepsTheLastAddress(t *testing.T) {
	d := serve(t, agentWith("a"), "127.0.0.1")
	unknown := d
	unknown.Host = "no..name" // this fails without a query
	p := &poller{device: newDevice()}
	expect(t, p.ask(t.Context(), &unknown), "", "find the device's address")
	expect(t, p.ask(t.Context(), &d), "e/a active", "")
	expect(t, p.ask(t.Context(), &unknown), "e/a active", "")
}

func TestASilentDeviceIsUnknownAndNotGoneAndHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	agent, dead := agentWith("a"), agentWith("a")
	dead.Spoil(func(_, _ *gosnmp.SnmpPacket) bool { return false })
	d, other := serve(t, agent, "127.0.0.1"), serve(t, dead, "127.0.0.1")
	d.Timeout, other.Name, other.Timeout = 100*time.Millisecond, "waiting", time.Minute
	r := start(t, Settings{Devices: []Device{other, d}})
	r.await(t, "e/a", "held>active")

	agent.Spoil(func(_, _ *gosnmp.SnmpPacket) bool { return false })
	r.await(t, "e/a", "unknown>unknown")
	await(t, "more failures", func() bool { return r.Health()[0].Failures > walksUntilGone })
	health := r.Health()[0]
	if !r.Measures("e/a") || !r.Measures("waiting/any") || health.Connections != 0 || !strings.Contains(health.Trouble, "does not answer") {
		t.Errorf("a port is gone, or the health is wrong: %+v", health)
	}
	agent.Spoil(nil)
	r.await(t, "e/a", "unknown>unknown unknown>active held>active")
}

func TestPortsComeAndGoAndAReloadLeavesNoGap(t *testing.T) {
	t.Parallel()
	agent := agentWith("stays", "goes", "filtered")
	d := serve(t, agent, "127.0.0.1")
	r := start(t, Settings{Devices: []Device{d}})
	await(t, "a name of an earlier run to go", func() bool { return !r.Measures("e/old") })

	agent.Set(ifOperStatus+".2", gosnmp.Integer, nil)
	agent.SetPort(4, "comes", down)
	d.Exclude = []profile.Glob{"filtered"}
	r.Configure(Settings{Devices: []Device{d}})
	await(t, "two ports to go", func() bool { return !r.Measures("e/goes") && !r.Measures("e/filtered") })
	r.await(t, "e/goes", "held>active unknown>unknown")
	r.await(t, "e/comes", "held>inactive")
	if got := r.story("e/stays"); got != "unknown>active held>active" || !r.Measures("e/stays") || r.Measures("e") {
		t.Errorf("the port that stays had %q, or is not measured", got)
	}

	r.Configure(Settings{})
	if r.Measures("e/stays") || len(r.Health()) != 0 {
		t.Error("a device that was taken out is still measured")
	}
}

func TestPollsKeepTheirPlaceInThePeriod(t *testing.T) {
	p := poller{phase: 0.5}
	for running, want := range map[time.Duration]time.Duration{0: 15, 15: 30, 16: 29, 80: 25} {
		if got := p.untilDue(running*time.Second, 30*time.Second); got != want*time.Second {
			t.Errorf("after %d s the next poll is in %v, want %d s", running, got, want)
		}
	}
}

func TestTrapsBringAPollForwardAtABoundedRate(t *testing.T) {
	t.Parallel()
	taken, err := new(net.ListenConfig).ListenPacket(t.Context(), "udp", "127.0.0.1:0")
	check(t, err)
	address := taken.LocalAddr().(*net.UDPAddr)
	agent := agentWith("a")
	d := serve(t, agent, "127.0.0.1")
	d.Every = time.Hour
	r := start(t, Settings{Devices: []Device{d}, Traps: address.String()})
	r.await(t, "e/a", "unknown>active")
	await(t, "trouble with the port", func() bool { return strings.Contains(r.Health()[1].Trouble, "in use") })
	check(t, taken.Close())
	await(t, "the listener", func() bool { return r.Health()[1].Trouble == "" })

	send := func(from string) error {
		dialer := net.Dialer{LocalAddr: &net.UDPAddr{IP: net.ParseIP(from)}}
		socket, err := dialer.DialContext(t.Context(), "udp", address.String())
		if err != nil {
			return err
		}
		_, _ = fmt.Fprint(socket, "any packet")
		return socket.Close()
	}
	if send("127.0.0.2") == nil { // not every system has that address
		await(t, "a stranger's trap", func() bool { return r.Health()[1].PassedOver == 1 })
	}
	if polls := r.Health()[0].Tries; polls != 1 {
		t.Errorf("%d polls before any trap of the device", polls)
	}

	agent.Change(1, down)
	began := time.Now()
	await(t, "a storm of traps", func() bool { return send("127.0.0.1") == nil && r.Health()[1].Tries >= 50 })
	r.await(t, "e/a", "held>inactive")
	polls, allowed := r.Health()[0].Tries, 2+uint64(time.Since(began)/trapRest)
	if polls > allowed {
		t.Errorf("%d polls, want at most %d", polls, allowed)
	}
	if !testing.Short() {
		await(t, "the poll for the rest of the storm", func() bool { return r.Health()[0].Tries >= 3 })
	}
}

func TestCheckNamesTheKeyAndNeverTheSecret(t *testing.T) {
	d := edge()
	for want, community := range map[string]access.Secret{
		`snmp device "e": community_file: read the file`: {File: "hunter2"},
		"community_env: the variable is empty":           {Env: "hunter2"},
		"community_file: the file is empty":              secret(t, ""),
		"longer than 127 bytes":                          secret(t, strings.Repeat("hunter2", 20)),
	} {
		d.Community = community
		got := fmt.Sprint(New().Check(Settings{Devices: []Device{d}}))
		if !strings.Contains(got, want) || strings.Contains(got, "hunter2") {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
