package main

import (
	"context"
	"os"
	"os/signal"
	"sync"
	"syscall"

	"github.com/spf13/cobra"
)

// signals are those of a command that runs until it is stopped, and reloads its configuration meanwhile.
type signals struct {
	ctx       context.Context // ends at SIGINT or SIGTERM
	cancel    context.CancelFunc
	hangups   chan os.Signal
	reloading sync.WaitGroup
}

// watchSignals keeps a SIGHUP that comes before onHangup is called.
func watchSignals(cmd *cobra.Command) *signals {
	s := &signals{hangups: make(chan os.Signal, 1)}
	s.ctx, s.cancel = signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
	signal.Notify(s.hangups, syscall.SIGHUP)
	return s
}

func (s *signals) onHangup(reload func()) {
	s.reloading.Go(func() {
		for {
			select {
			case <-s.hangups:
				reload()
			case <-s.ctx.Done():
				return
			}
		}
	})
}

// stop waits for a reload that is under way. From then on, another signal ends the process at once.
func (s *signals) stop() {
	s.cancel()
	s.reloading.Wait()
}
