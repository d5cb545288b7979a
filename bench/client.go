package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

var client = &http.Client{Transport: &http.Transport{DisableCompression: true, ReadBufferSize: 256 << 10}}

// get copies a page to body.
func (p *process) get(ctx context.Context, path string, body io.Writer) error {
	return p.read(ctx, path, func(page io.Reader) error {
		_, err := io.Copy(body, page)
		return err
	})
}

// read passes a page to use as it arrives.
func (p *process) read(ctx context.Context, path string, use func(io.Reader) error) error {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, p.http+path, nil)
	if err != nil {
		return err
	}
	resp, err := client.Do(req)
	if err != nil {
		return err
	}
	err = use(resp.Body)
	if resp.StatusCode != http.StatusOK {
		err = fmt.Errorf("GET %s: %s", path, resp.Status)
	}
	return errors.Join(err, resp.Body.Close())
}

const acceptedSeries = `availd_records_total{outcome="accepted",partition="main"}`

// A summary holds the records that a process has accepted, and the connections that it calls unavailable.
type summary struct{ accepted, unavailable int }

// summary reads the whole page, but keeps none of it: in a storm, to hold 150 MB would stall the feed.
func (p *process) summary(ctx context.Context) (s summary, err error) {
	err = p.read(ctx, "/metrics?detail=summary", s.scan)
	return s, err
}

func (s *summary) scan(page io.Reader) error {
	lines := bufio.NewScanner(page)
	lines.Buffer(make([]byte, 256<<10), 0)
	for lines.Scan() {
		line := lines.Bytes()
		switch {
		case bytes.HasPrefix(line, []byte("availd_unavailable{")) && bytes.HasSuffix(line, []byte(" 1")):
			s.unavailable++
		case bytes.HasPrefix(line, []byte(acceptedSeries)):
			n, _ := strconv.ParseFloat(strings.TrimPrefix(lines.Text(), acceptedSeries+" "), 64)
			s.accepted = int(n)
		}
	}
	return lines.Err()
}

// awaitRecords returns once p has accepted exactly n records.
func (p *process) awaitRecords(ctx context.Context, n int) error {
	return await(ctx, func() error {
		s, err := p.summary(ctx)
		if err == nil && s.accepted != n {
			err = fmt.Errorf("%d of %d records were accepted", s.accepted, n)
		}
		return err
	})
}

// dial runs use with a connection to p.
func (p *process) dial(use func(jetstream.JetStream) error) error {
	conn, err := nats.Connect(p.nats)
	if err != nil {
		return err
	}
	defer conn.Close()
	js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(time.Minute))
	if err != nil {
		return err
	}
	return use(js)
}
