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

// Failure returns why s stores nothing, or nil if it works.
func (s *Server) Failure() error {
	if failure := s.failure.Load(); failure != nil {
		return fmt.Errorf("the embedded NATS server has failed: %s", *failure)
	}
	return nil
}

func (s *Server) watch(ctx context.Context) {
	// A stream that is being made looks ill for a moment. If a restart does not help, wait longer for the next.
	const leastPatience, mostPatience = 2, 8
	ill, patience := 0, leastPatience
	for second := time.Tick(time.Second); ; {
		select {
		case <-ctx.Done():
			return
		case <-second:
		}
		fault := s.fault()
		if ill++; fault == "" {
			ill, patience = 0, leastPatience
			s.failure.Store(nil)
		} else if ill >= leastPatience {
			s.failure.Store(&fault)
		}
		if ill < patience || !writable(s.options.StoreDir) {
			continue
		}
		s.log.Warn("restarting the embedded server", zap.String("fault", fault))
		s.shutdown()
		if err := s.start(); err != nil {
			s.log.Error("the embedded server does not start", zap.Error(err))
		}
		s.failure.Store(nil)
		ill, patience = 0, min(2*patience, mostPatience)
	}
}

func (s *Server) fault() string {
	nats := s.nats.Load()
	if !nats.Running() || !nats.JetStreamEnabled() {
		return "JetStream has stopped"
	}
	// It takes its limit from the free space when it starts, and keeps that when there is more.
	if usage, err := nats.Jsz(nil); err == nil && usage.Store > uint64(usage.Config.MaxStore) {
		return "its disk is nearly full"
	}
	return nats.Healthz(nil).Error
}

// writable reports whether dir has room for a message of the largest size.
func writable(dir string) bool {
	probe := filepath.Join(dir, "probe")
	err := os.WriteFile(probe, make([]byte, ingest.MaxMessage), 0o600)
	return errors.Join(err, os.Remove(probe)) == nil
}
