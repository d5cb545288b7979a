package snmp

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"syscall"
	"time"

	"github.com/gosnmp/gosnmp"
)

// tries is how often a request is sent before the device counts as silent.
const tries = 3

// A session is the requests of one poll. Each poll has its own socket and, under version 3, its
// own discovery, so neither a stale reply nor an agent's new engine id outlasts it.
type session struct {
	client      *gosnmp.GoSNMP
	repetitions int

	packets, replies uint64 // count all that came, and those among them that answered a request
}

// surveyAt polls the agent at an address.
func surveyAt(ctx context.Context, address netip.Addr, settings *Device) *survey {
	client := &gosnmp.GoSNMP{Context: ctx, Target: address.String(), Port: settings.Port, Timeout: settings.Timeout, Retries: tries - 1}
	if err := settings.logIn(client); err != nil {
		return &survey{fault: err}
	}
	if err := client.Connect(); err != nil {
		return &survey{fault: err}
	}
	// gosnmp looks at the context only between requests. Closing the socket ends the one under way.
	socket := client.Conn
	closeSocket := func() { _ = socket.Close() } // nothing is left to send
	defer closeSocket()
	defer context.AfterFunc(ctx, closeSocket)()

	return newSession(client, settings.Repetitions).survey(settings)
}

func newSession(client *gosnmp.GoSNMP, repetitions int) *session {
	s := &session{client: client, repetitions: repetitions}
	client.OnRecv = func(*gosnmp.GoSNMP) { s.packets++ }
	client.OnFinish = func(*gosnmp.GoSNMP) { s.replies++ }
	return s
}

var errTooBig = errors.New("the agent says that its reply would be too big")

// request times a request, and returns the values of its reply.
func (s *session) request(send func() (*gosnmp.SnmpPacket, error)) ([]gosnmp.SnmpPDU, exchange, error) {
	sent := time.Now()
	reply, err := send()
	took := exchange{sent, time.Now()}
	switch {
	case err != nil:
		return nil, took, s.explain(err)
	case reply.PDUType != gosnmp.GetResponse:
		return nil, took, errUnreadable
	case reply.Error == gosnmp.TooBig:
		return nil, took, errTooBig
	case reply.Error != gosnmp.NoError:
		return nil, took, fmt.Errorf("the agent answers with the error %v", reply.Error)
	}
	return reply.Variables, took, nil
}

var errUnreadable = errors.New("the agent's reply cannot be read")

// explain puts an error of gosnmp into words of our own. Its own text may quote a packet, and so the community.
func (s *session) explain(err error) error {
	errno, fromSocket := errors.AsType[syscall.Errno](err)
	timedOut := errors.Is(err, gosnmp.ErrMaxRetriesExceeded)
	switch {
	case s.client.Context.Err() != nil, errors.Is(err, context.DeadlineExceeded):
		return fmt.Errorf("the poll takes longer than %v", longestPoll)
	case fromSocket:
		return fmt.Errorf("the agent cannot be reached: %w", errno)
	case timedOut && s.replies == 0:
		return errors.New("the agent does not answer: check the target, the login, and the agent's list of who may ask")
	case timedOut && s.client.Version == gosnmp.Version3 && s.replies == 1: // only the discovery, which needs no login
		return errors.New("the agent does not answer this user: check the privacy protocol, its password and the context")
	case timedOut:
		return errors.New("the agent stopped answering: if it always does, raise timeout or lower max_repetitions")
	case s.client.Version == gosnmp.Version3:
		return errors.New("the agent refuses the login, or its reply cannot be read: check the user, the protocols and the passwords")
	default:
		return errUnreadable
	}
}

const sysUpTime = ".1.3.6.1.2.1.1.3.0"

// readClock asks for nothing but the uptime, so that the reply is quick and its time is well known.
func (s *session) readClock() (clockReading, error) {
	values, took, err := s.request(func() (*gosnmp.SnmpPacket, error) { return s.client.Get([]string{sysUpTime}) })
	clock := clockReading{exchange: took}
	if len(values) > 0 {
		clock.uptime = ticksOf(values[0])
	}
	return clock, err
}

// ticksOf returns 0, which means "not since the start", for a value of any other type.
func ticksOf(value gosnmp.SnmpPDU) ticks {
	n, _ := value.Value.(uint32)
	return ticks(n)
}

// numberOf returns 0, which is no state in any of the tables, for a value of any other type.
func numberOf(value gosnmp.SnmpPDU) int {
	n, _ := value.Value.(int)
	return n
}

func bytesOf(value gosnmp.SnmpPDU) []byte {
	text, _ := value.Value.([]byte)
	return text
}
