package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"syscall"
	"time"

	"github.com/prometheus/procfs"
)

// A process is a server under measurement.
type process struct {
	cmd        *exec.Cmd
	proc       procfs.Proc
	started    time.Time
	http, nats string
}

// A launcher starts a daemon or the floor on a data directory.
type launcher func(ctx context.Context, dir string) (*process, error)

func start(ctx context.Context, stderr io.Writer, program string, args ...string) (*process, error) {
	p := &process{cmd: exec.CommandContext(ctx, program, args...), started: time.Now()}
	p.cmd.Stderr = stderr
	if err := p.cmd.Start(); err != nil {
		return nil, err
	}
	proc, err := procfs.NewProc(p.cmd.Process.Pid)
	if err != nil {
		p.kill()
		return nil, err
	}
	p.proc = proc
	return p, nil
}

var addresses = regexp.MustCompile(`(http://[\d.:]+).*(nats://[\d.:]+)`)

// launch starts a daemon or the floor, and waits until it is ready.
func (b *bench) launch(ctx context.Context, program string, args ...string) (*process, error) {
	log, err := os.CreateTemp(b.dir, "log")
	if err != nil {
		return nil, err
	}
	p, err := start(ctx, log, program, args...)
	err = errors.Join(err, log.Close())
	if err != nil {
		return nil, err
	}
	err = await(ctx, func() error {
		text, _ := os.ReadFile(log.Name())
		m := addresses.FindSubmatch(text)
		if m == nil {
			return fmt.Errorf("%s does not start: %s", program, text)
		}
		p.http, p.nats = string(m[1]), string(m[2])
		return p.get(ctx, "/-/ready", io.Discard)
	})
	if err != nil {
		p.kill()
	}
	return p, err
}

func (b *bench) daemon(ctx context.Context, dir string) (*process, error) {
	return b.launch(ctx, b.availd, "serve", "--data-dir", dir, "--http-listen", "127.0.0.1:0", "--nats-listen", "127.0.0.1:0")
}

// await waits until condition has nothing to object to.
func await(ctx context.Context, condition func() error) error {
	deadline := time.Now().Add(3 * time.Minute)
	poll := time.Tick(20 * time.Millisecond)
	for {
		err := condition()
		if err == nil || ctx.Err() != nil || time.Now().After(deadline) {
			return err
		}
		<-poll
	}
}

func (p *process) stop() { p.end(syscall.SIGTERM) }
func (p *process) kill() { p.end(syscall.SIGKILL) }

func (p *process) end(signal os.Signal) {
	// Neither error matters: the process may have ended already, and Wait reports a kill as one.
	_ = p.cmd.Process.Signal(signal)
	_ = p.cmd.Wait()
}

// cpu returns the seconds that p has used so far.
func (p *process) cpu() float64 {
	stat, _ := p.proc.Stat() // the next request tells if it has died
	return stat.CPUTime()
}

// memory returns the bytes that are resident, and the most that were.
func (p *process) memory() (now, peak float64) {
	status, _ := p.proc.NewStatus()
	return float64(status.VmRSS), float64(status.VmHWM)
}
