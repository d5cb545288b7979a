// Package snmptest is an SNMP agent of version 2c on loopback, for tests and the benchmark.
package snmptest

import (
	"context"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/gosnmp/gosnmp"
)

// Community is the only one that an agent answers.
const Community = "s3cret-community"

// The prefixes of the columns of IF-MIB.
const (
	IfEntry  = ".1.3.6.1.2.1.2.2.1"
	IfXEntry = ".1.3.6.1.2.1.31.1.1.1"
)

const sysUpTime = ".1.3.6.1.2.1.1.3.0"

// An Agent answers GET and GETBULK from the values that it was given.
type Agent struct {
	socket net.PacketConn
	booted time.Time

	mu     sync.Mutex
	values []value // are in order of OID
	spoil  func(request, reply *gosnmp.SnmpPacket) (send bool)
}

type value struct {
	oid []int
	gosnmp.SnmpPDU
}

// New returns an agent that has been up for an hour, and has no socket.
func New() *Agent { return &Agent{booted: time.Now().Add(-time.Hour)} }

// Listen answers on a free port of a loopback address until the context ends, and returns that port.
func (a *Agent) Listen(ctx context.Context, host string) (port uint16, err error) {
	a.socket, err = new(net.ListenConfig).ListenPacket(ctx, "udp", net.JoinHostPort(host, "0"))
	if err != nil {
		return 0, err
	}
	context.AfterFunc(ctx, func() { _ = a.socket.Close() })
	go a.serve()
	return a.socket.LocalAddr().(*net.UDPAddr).AddrPort().Port(), nil
}

func (a *Agent) serve() {
	packet := make([]byte, 2048)
	for {
		n, from, err := a.socket.ReadFrom(packet)
		if err != nil {
			return
		}
		if reply := a.Answer(packet[:n]); reply != nil {
			_, _ = a.socket.WriteTo(reply, from) // the client will ask again
		}
	}
}

// Spoil lets a function see, change or withhold each reply. It may call the agent's methods. Nil ends that.
func (a *Agent) Spoil(spoil func(request, reply *gosnmp.SnmpPacket) (send bool)) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.spoil = spoil
}

// SetPort gives an interface a name and an ifOperStatus, which it has had since before the agent started.
func (a *Agent) SetPort(ifIndex int, name string, oper int) {
	a.Set(fmt.Sprint(IfEntry, ".2.", ifIndex), gosnmp.OctetString, "port "+name)
	a.Set(fmt.Sprint(IfEntry, ".7.", ifIndex), gosnmp.Integer, 1)
	a.Set(fmt.Sprint(IfEntry, ".9.", ifIndex), gosnmp.TimeTicks, uint32(0))
	a.Set(fmt.Sprint(IfXEntry, ".1.", ifIndex), gosnmp.OctetString, name)
	a.Set(fmt.Sprint(IfXEntry, ".18.", ifIndex), gosnmp.OctetString, "")
	a.Set(fmt.Sprint(IfEntry, ".8.", ifIndex), gosnmp.Integer, oper)
}

// Change gives an interface a new ifOperStatus as of now.
func (a *Agent) Change(ifIndex, oper int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.set(fmt.Sprint(IfEntry, ".8.", ifIndex), gosnmp.Integer, oper)
	a.set(fmt.Sprint(IfEntry, ".9.", ifIndex), gosnmp.TimeTicks, a.uptime())
}

// Set adds or replaces a value. A nil one removes it.
func (a *Agent) Set(oid string, kind gosnmp.Asn1BER, v any) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.set(oid, kind, v)
}

func (a *Agent) set(oid string, kind gosnmp.Asn1BER, v any) {
	i, found := a.find(oid)
	if found {
		a.values = slices.Delete(a.values, i, i+1)
	}
	if v != nil {
		a.values = slices.Insert(a.values, i, value{parse(oid), gosnmp.SnmpPDU{Name: oid, Type: kind, Value: v}})
	}
}

func (a *Agent) uptime() uint32 { return uint32(time.Since(a.booted) / (10 * time.Millisecond)) }

func (a *Agent) find(oid string) (int, bool) {
	return slices.BinarySearchFunc(a.values, parse(oid), func(v value, oid []int) int { return slices.Compare(v.oid, oid) })
}

func parse(oid string) (numbers []int) {
	for part := range strings.SplitSeq(strings.TrimPrefix(oid, "."), ".") {
		n, _ := strconv.Atoi(part)
		numbers = append(numbers, n)
	}
	return numbers
}

// Answer returns the reply to a packet, or nil.
func (a *Agent) Answer(packet []byte) []byte {
	request, err := new(gosnmp.GoSNMP).SnmpDecodePacket(packet)
	if err != nil || request.Community != Community {
		return nil
	}
	reply := &gosnmp.SnmpPacket{Version: gosnmp.Version2c, Community: Community, PDUType: gosnmp.GetResponse, RequestID: request.RequestID}
	a.mu.Lock()
	reply.Variables = a.look(request)
	spoil := a.spoil
	a.mu.Unlock()
	if spoil != nil && !spoil(request, reply) {
		return nil
	}
	packet, _ = reply.MarshalMsg() // what cannot be encoded is not sent
	return packet
}

func (a *Agent) look(request *gosnmp.SnmpPacket) (values []gosnmp.SnmpPDU) {
	if request.PDUType == gosnmp.GetRequest {
		return []gosnmp.SnmpPDU{{Name: sysUpTime, Type: gosnmp.TimeTicks, Value: a.uptime()}}
	}
	for repetition := range int(request.MaxRepetitions) {
		for _, asked := range request.Variables {
			i, found := a.find(asked.Name)
			if found {
				i++
			}
			if i+repetition < len(a.values) {
				values = append(values, a.values[i+repetition].SnmpPDU)
			} else {
				values = append(values, gosnmp.SnmpPDU{Name: asked.Name, Type: gosnmp.EndOfMibView})
			}
		}
	}
	return values
}
