package snmp

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"sync"
	"syscall"
	"time"

	"github.com/availd/availd/internal/source"
)

// A trapListener brings a device's poll forward when a packet comes from its address. It reads nothing
// of the packet, so every version of trap works, none needs a login, and a forged one costs only a poll.
type trapListener struct {
	address string

	mu     sync.Mutex
	health source.Health
}

func listenForTraps(ctx context.Context, address string) (*net.UDPConn, error) {
	socket, err := new(net.ListenConfig).ListenPacket(ctx, "udp", address)
	if errors.Is(err, os.ErrPermission) {
		return nil, fmt.Errorf("traps.listen: %w: use a port from 1024 up, or grant availd CAP_NET_BIND_SERVICE", err)
	}
	if err != nil {
		return nil, fmt.Errorf("traps.listen: %w", err)
	}
	return socket.(*net.UDPConn), nil
}

// checkTrapAddress passes an address that is in use, since the user may be the daemon whose configuration is being checked.
func checkTrapAddress(address string) error {
	socket, err := listenForTraps(context.Background(), address)
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil
	}
	if err != nil {
		return err
	}
	return socket.Close()
}

// run listens until the context ends, and keeps trying while it cannot. The polls go on either way.
func (l *trapListener) run(ctx context.Context, s *Source) {
	for {
		err := l.listen(ctx, s)
		if ctx.Err() != nil {
			return
		}
		l.update(func(h *source.Health) { h.Trouble = err.Error() })
		select {
		case <-ctx.Done():
			return
		case <-time.After(time.Second):
		}
	}
}

func (l *trapListener) listen(ctx context.Context, s *Source) error {
	socket, err := listenForTraps(ctx, l.address)
	if err != nil {
		return err
	}
	closeSocket := func() { _ = socket.Close() } // nothing was sent
	defer closeSocket()
	defer context.AfterFunc(ctx, closeSocket)()
	l.update(func(h *source.Health) { h.Trouble = "" })

	packet := make([]byte, 1<<16) // some systems make an error of a packet that does not fit
	for {
		_, from, err := socket.ReadFromUDPAddrPort(packet)
		if err != nil {
			return fmt.Errorf("read a trap: %w", err)
		}
		known := false
		devices, _ := s.parts()
		for _, d := range devices {
			if d.hasAddress(from.Addr()) {
				known = true
				signal(d.trapped)
			}
		}
		l.update(func(h *source.Health) {
			if known {
				h.Tries++
			} else {
				h.PassedOver++
			}
		})
	}
}

func (l *trapListener) update(change func(*source.Health)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	change(&l.health)
}

func (l *trapListener) currentHealth() source.Health {
	l.mu.Lock()
	defer l.mu.Unlock()
	health := l.health
	health.Kind, health.Name = "traps", l.address
	return health
}
