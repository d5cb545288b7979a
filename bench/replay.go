package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"
)

// A usage is what one run took.
type usage struct {
	took time.Duration
	cpu  time.Duration
	peak float64 // is the most resident memory, in bytes
}

// replay times `availd replay` on a file, on ten times its history, and on ten times its connections.
// It sets the last of these beside encoding/json, which only decodes the same file.
func (b *bench) replay(ctx context.Context) error {
	file := filepath.Join(b.dir, "records.ndjson")
	connections, seconds := b.fleetSize/1000, 1000
	sizes := []struct{ connections, seconds int }{{connections, seconds}, {connections, 10 * seconds}, {10 * connections, seconds}}
	var runs []usage
	for _, size := range sizes {
		if err := writeRecords(file, size.connections, size.seconds); err != nil {
			return err
		}
		run, err := best(func() (usage, error) { return b.replayOnce(ctx, file) })
		if err != nil {
			return err
		}
		runs = append(runs, run)
	}
	decoding, err := best(func() (usage, error) { return decode(file) })
	if err != nil {
		return err
	}

	ours := runs[2].took
	b.judge("replay of "+count(10*connections*seconds)+" records",
		fmt.Sprintf("%s, %.1f times faster than encoding/json", ours.Round(10*time.Millisecond), float64(decoding.took)/float64(ours)), "2", decoding.took >= 2*ours)
	for i, what := range []string{"history", "connections"} {
		b.scales("  ten times the "+what, float64(runs[i+1].took)/float64(runs[0].took), runs[i+1].peak/runs[0].peak)
	}
	return nil
}

// best returns the quickest of three runs.
func best(run func() (usage, error)) (least usage, err error) {
	for i := range 3 {
		u, err := run()
		if err != nil {
			return u, err
		}
		if i == 0 || u.took < least.took {
			least = u
		}
	}
	return least, nil
}

// writeRecords gives every tenth connection an outage in each hundred seconds.
func writeRecords(path string, connections, seconds int) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	out, f := bufio.NewWriter(file), newFeed(connections)
	f.next = 1772323200 // 2026-03-01T00:00:00Z
	for err == nil && f.sent < connections*seconds {
		f.failing = f.next%100 >= 80
		err = f.second(func(message []byte) error {
			_, err := out.Write(message)
			return err
		})
	}
	return errors.Join(err, out.Flush(), file.Sync(), file.Close())
}

func (b *bench) replayOnce(ctx context.Context, input ...string) (u usage, err error) {
	p, err := start(ctx, os.Stderr, b.availd, append([]string{"replay", "--output", "json"}, input...)...)
	if err != nil {
		return u, err
	}
	// The peak is polled, because the kernel's own account of a child's peak starts from that of its parent.
	done := make(chan error)
	go func() { done <- p.cmd.Wait() }()
	poll := time.Tick(20 * time.Millisecond)
	for {
		select {
		case err := <-done:
			u.took = time.Since(p.started)
			u.cpu = p.cmd.ProcessState.UserTime() + p.cmd.ProcessState.SystemTime()
			return u, err
		case <-poll:
			_, peak := p.memory()
			u.peak = max(u.peak, peak)
		}
	}
}

// decode times encoding/json on a file of records.
func decode(path string) (usage, error) {
	file, err := os.Open(path)
	if err != nil {
		return usage{}, err
	}
	var record struct {
		Conn   string `json:"conn"`
		TS     int64  `json:"ts"`
		Sent   uint64 `json:"sent"`
		Lost   uint64 `json:"lost"`
		Blocks uint64 `json:"blocks"`
		SECB   uint64 `json:"secb"`
	}
	began := time.Now()
	in := json.NewDecoder(bufio.NewReaderSize(file, 1<<20))
	for err == nil {
		err = in.Decode(&record)
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return usage{took: time.Since(began)}, errors.Join(err, file.Close())
}
