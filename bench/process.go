package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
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

func start(ctx context.Context, stderr io.Writer, program string, args ...string) (p *process, err error) {
	p = &process{cmd: exec.CommandContext(ctx, program, args...), started: time.Now()}
	p.cmd.Stderr = stderr
	if err := p.cmd.Start(); err != nil {
		return nil, err
	}
	if p.proc, err = procfs.NewProc(p.cmd.Process.Pid); err != nil {
		p.kill()
	}
	return p, err
}

var addresses = regexp.MustCompile(`(http://[\d.:]+).*(nats://[\d.:]+)`)

// launch starts a daemon or the floor, and waits until it is ready.
func (b *bench) launch(ctx context.Context, program string, args ...string) (*process, error) {
	log, err := os.CreateTemp(b.dir, "log")
	if err != nil {
		return nil, err
	}
	p, err := start(ctx, log, program, args...)
	if err = errors.Join(err, log.Close()); err != nil {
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
	for deadline, poll := time.Now().Add(3*time.Minute), time.Tick(20*time.Millisecond); ; <-poll {
		if err := condition(); err == nil || ctx.Err() != nil || time.Now().After(deadline) {
			return err
		}
	}
}

func (p *process) stop() { p.end(syscall.SIGTERM) }
func (p *process) kill() { p.end(syscall.SIGKILL) }

func (p *process) end(signal os.Signal) {
	_, _ = p.cmd.Process.Signal(signal), p.cmd.Wait() // it may have ended already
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

var client = &http.Client{Transport: &http.Transport{DisableCompression: true, ReadBufferSize: 256 << 10}}

// get copies a page to body.
func (p *process) get(ctx context.Context, path string, body io.Writer) error {
	return p.read(ctx, path, func(page io.Reader) error {
		_, err := io.Copy(body, page)
		return err
	})
}

func (p *process) read(ctx context.Context, path string, use func(io.Reader) error) error {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, p.http+path, nil)
	if err != nil {
		return err
	}
	resp, err := client.Do(req)
	if err != nil {
		return err
	}
	if err = use(resp.Body); resp.StatusCode != http.StatusOK {
		err = fmt.Errorf("GET %s: %s", path, resp.Status)
	}
	return errors.Join(err, resp.Body.Close())
}

const acceptedSeries = `availd_records_total{outcome="accepted",partition="main"}`

// A summary is what a scrape of that page says.
type summary struct{ accepted, unavailable int }

// summary reads the whole page, but keeps none of it: in a storm, to hold 150 MB would stall the feed.
func (p *process) summary(ctx context.Context) (s summary, err error) {
	err = p.read(ctx, "/metrics?detail=summary", func(page io.Reader) error {
		lines := bufio.NewScanner(page)
		for lines.Buffer(make([]byte, 256<<10), 0); lines.Scan(); {
			if line := lines.Bytes(); bytes.HasPrefix(line, []byte("availd_unavailable{")) && bytes.HasSuffix(line, []byte(" 1")) {
				s.unavailable++
			} else if bytes.HasPrefix(line, []byte(acceptedSeries)) {
				n, _ := strconv.ParseFloat(strings.TrimPrefix(lines.Text(), acceptedSeries+" "), 64)
				s.accepted = int(n)
			}
		}
		return lines.Err()
	})
	return s, err
}

// awaitRecords returns once p has accepted exactly n.
func (p *process) awaitRecords(ctx context.Context, n int) error {
	return await(ctx, func() error {
		s, err := p.summary(ctx)
		if err == nil && s.accepted != n {
			err = fmt.Errorf("%d of %d records were accepted", s.accepted, n)
		}
		return err
	})
}
