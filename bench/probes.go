package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// A probeRun is what some seconds of pinging loopback gave.
type probeRun struct {
	perSecond float64 // probes
	micros    float64 // of CPU time for each, with the system's work to answer it
}

func (r probeRun) String() string {
	return fmt.Sprintf("%s a second, %.1f µs each, %.2f cores", count(int(r.perSecond)), r.micros, r.perSecond*r.micros/1e6)
}

// loopbackAddresses returns n addresses that only this host answers.
func loopbackAddresses(n int) (addresses []string) {
	for i := range n {
		addresses = append(addresses, fmt.Sprintf("127.%d.%d.%d", 1+i/62500, i/250%250, 1+i%250))
	}
	return addresses
}

// probes sets the whole daemon, pinging each target once a second, beside fping.
func (b *bench) probes(ctx context.Context) error {
	n := b.fleetSize / 100
	own, err := b.watch(ctx, n)
	if err != nil {
		return err
	}
	// fping gives up above 6,500 probes a second, so it gets half the targets. It is tried with and without pauses between them.
	spread, err := b.fping(ctx, n/2, 900/float64(n/2))
	if err != nil {
		return err
	}
	burst, err := b.fping(ctx, n/2, 0)
	if err != nil {
		return err
	}
	b.note("fping, spread over the second", spread.String())
	b.note("fping, in bursts", burst.String())
	ratio := own.micros / min(spread.micros, burst.micros)
	b.judge("CPU for a probe, against the cheaper fping", fmt.Sprintf("%.2f times", ratio), "1", ratio <= 1)
	_, err = b.watch(ctx, 10*n)
	return err
}

// watch has a daemon ping n targets, and notes its cost and every probe that was not judged as answered.
func (b *bench) watch(ctx context.Context, n int) (run probeRun, err error) {
	dir, err := os.MkdirTemp(b.dir, "watch")
	if err != nil {
		return run, err
	}
	config := filepath.Join(dir, "probes.yaml")
	if err := os.WriteFile(config, []byte("probes: ["+strings.Join(loopbackAddresses(n), ", ")+"]"), 0o600); err != nil {
		return run, err
	}
	p, err := b.launch(ctx, b.availd, "serve", "--config", config, "--data-dir", dir, "--http-listen", "127.0.0.1:0", "--nats-listen", "127.0.0.1:0")
	if err != nil {
		return run, err
	}
	defer p.kill()
	time.Sleep(time.Duration(b.minute()) * time.Second / 4) // until its heap has stopped growing

	before, err := p.sampleProbes(ctx)
	if err != nil {
		return run, err
	}
	time.Sleep(time.Duration(b.minute()) * time.Second)
	after, err := p.sampleProbes(ctx)
	if err != nil {
		return run, err
	}
	probes := after.tries - before.tries
	run = probeRun{perSecond: probes / after.at.Sub(before.at).Seconds(), micros: (after.cpu - before.cpu) / probes * 1e6}
	lost, err := p.lostProbes(ctx)
	measured := fmt.Sprintf("%s; %d lost, %.0f unobserved", run, lost, after.failures)
	b.judge("availd, pinging "+count(n), measured, "none lost", lost == 0)
	return run, err
}

type probeSample struct {
	at                   time.Time
	cpu, tries, failures float64
}

func (p *process) sampleProbes(ctx context.Context) (s probeSample, err error) {
	var page strings.Builder
	err = p.get(ctx, "/metrics?detail=summary", &page)
	value := func(name string) float64 {
		_, rest, _ := strings.Cut(page.String(), "\n"+name+`{kind="probe",name="icmp"} `)
		text, _, _ := strings.Cut(rest, "\n")
		number, _ := strconv.ParseFloat(text, 64) // A series that is missing gives a run of no probes.
		return number
	}
	return probeSample{time.Now(), p.cpu(), value("availd_source_tries_total"), value("availd_source_failures_total")}, err
}

// lostProbes reads the whole log, since one lost probe shows in no figure.
func (p *process) lostProbes(ctx context.Context) (lost int, err error) {
	err = p.dial(func(js jetstream.JetStream) error {
		stream, err := js.Stream(ctx, "AVAILD_IN_main")
		if err != nil {
			return err
		}
		answered := 0
		for seq := uint64(1); seq <= stream.CachedInfo().State.LastSeq; seq++ {
			message, err := stream.GetMsg(ctx, seq)
			if err != nil {
				return err
			}
			lost += bytes.Count(message.Data, []byte(`"lost":1`))
			answered += bytes.Count(message.Data, []byte(`"lost":0`))
		}
		if answered == 0 {
			return errors.New("the log has no probe that was answered")
		}
		return nil
	})
	return lost, err
}

var fpingSent = regexp.MustCompile(`(\d+) ICMP Echos sent`)

// fping pings n targets about once a second, with some milliseconds between two probes. It neither judges nor stores anything.
func (b *bench) fping(ctx context.Context, n int, interval float64) (run probeRun, err error) {
	cmd := exec.CommandContext(ctx, "fping", "--quiet", "--stats", "--period=1000", fmt.Sprint("--count=", b.minute()/2), fmt.Sprintf("--interval=%.3f", interval))
	cmd.Stdin = strings.NewReader(strings.Join(loopbackAddresses(n), "\n"))
	began := time.Now()
	out, err := cmd.CombinedOutput()
	match := fpingSent.FindSubmatch(out)
	if match == nil { // Its status also tells of targets that never answered, which does not spoil the run.
		return run, fmt.Errorf("fping: %w\n%.500s", err, out)
	}
	sent, err := strconv.ParseFloat(string(match[1]), 64)
	cpu := cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	return probeRun{perSecond: sent / time.Since(began).Seconds(), micros: float64(cpu.Microseconds()) / sent}, err
}
