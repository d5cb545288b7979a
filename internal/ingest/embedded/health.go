package embedded

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest"
)

// watch checks the server's health until ctx ends, and restarts it if it has failed and its disk takes writes.
func (s *Server) watch(ctx context.Context) {
	failedChecks, restartAfter := 0, minFailedChecks
	checks := time.Tick(s.checkPeriod)
	for {
		select {
		case <-ctx.Done():
			return
		case <-checks:
		}
		fault := s.fault()
		if fault == "" {
			failedChecks, restartAfter = 0, minFailedChecks
			s.failure.Store(nil)
			continue
		}
		failedChecks++
		if failedChecks >= minFailedChecks {
			s.failure.Store(&fault)
		}
		if failedChecks < restartAfter {
			continue
		}
		if err := tryWrite(s.options.StoreDir); err != nil {
			continue // A restart cannot help yet.
		}
		s.restart(fault)
		failedChecks, restartAfter = 0, min(2*restartAfter, maxFailedChecks)
	}
}

func (s *Server) restart(fault string) {
	s.log.Warn("restarting the embedded server", zap.String("fault", fault))
	s.shutdown()
	if err := s.start(); err != nil {
		s.log.Error("the embedded server does not start", zap.Error(err))
	}
	s.failure.Store(nil)
}

// fault returns what is wrong with the server now, or "" if nothing is.
func (s *Server) fault() string {
	current := s.current.Load()
	if !current.Running() || !current.JetStreamEnabled() {
		return "JetStream has stopped"
	}
	// The server takes its limit from the free space when it starts, and does not raise it when space is freed.
	usage, err := current.Jsz(nil)
	if err == nil && usage.Store > uint64(usage.Config.MaxStore) {
		return "its disk is nearly full"
	}
	return current.Healthz(nil).Error
}

// tryWrite returns an error unless dir has room for a message of the largest size.
func tryWrite(dir string) error {
	probe := filepath.Join(dir, "probe")
	err := os.WriteFile(probe, make([]byte, ingest.MaxMessage), 0o600)
	return errors.Join(err, os.Remove(probe))
}

// These count health checks that have failed in a row. One is not enough, because a stream that
// is being made looks faulty for a moment. Each restart that does not help doubles the number.
const minFailedChecks, maxFailedChecks = 2, 8

// Failure returns why s stores nothing, or nil if it works.
func (s *Server) Failure() error {
	if failure := s.failure.Load(); failure != nil {
		return fmt.Errorf("the embedded NATS server has failed: %s", *failure)
	}
	return nil
}
