//go:build !linux

package reflector

import (
	"net"
	"time"
)

// On these systems a reply gives the TTL as 255, has the default class of service, and leaves from the address that the routes choose.

func askForHeaders(*net.UDPConn) {}

func mirrorHeaders([]byte) (ttl uint8, reply []byte) { return 255, nil }

func arrivalIn(_ []byte, read time.Time) time.Time { return read }
