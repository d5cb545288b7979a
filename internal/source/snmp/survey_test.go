package snmp

import (
	"fmt"
	"maps"
	"net"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gosnmp/gosnmp"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/snmp/snmptest"
	"github.com/availd/availd/internal/source/sourcetest"
)

// A wire takes the place of a socket. It has a function's answer to each request at once, or else times out at once.
type wire struct {
	net.Conn
	answer func(request []byte) []byte
	reply  []byte
}

func (w *wire) SetDeadline(time.Time) error { return nil }

func (w *wire) Write(request []byte) (int, error) {
	w.reply = w.answer(request)
	return len(request), nil
}

func (w *wire) Read(room []byte) (int, error) {
	if w.reply == nil {
		return 0, os.ErrDeadlineExceeded
	}
	n := copy(room, w.reply)
	w.reply = nil
	return n, nil
}

// surveyOver polls over a wire. The socket that Connect opens is never written to.
func surveyOver(tb testing.TB, answer func([]byte) []byte, d Device) *survey {
	client := &gosnmp.GoSNMP{Context: tb.Context(), Target: "127.0.0.1", Port: 9, Version: gosnmp.Version2c, Community: snmptest.Community}
	if err := client.Connect(); err != nil {
		tb.Fatal(err)
	}
	_ = client.Close()
	client.Conn = &wire{answer: answer}
	return newSession(client, d.Repetitions).survey(&d)
}

func edge(tables ...Table) Device {
	d := NewDevice()
	d.Name, d.Tables = "e", append(d.Tables, tables...)
	return d
}

func (f *survey) String() string {
	var parts []string
	for _, conn := range slices.Sorted(maps.Keys(f.readings)) {
		parts = append(parts, conn+" "+f.readings[conn].event.String())
	}
	return strings.Join(parts, ", ")
}

func agentWith(names ...string) *snmptest.Agent {
	agent := snmptest.New()
	for i, name := range names {
		agent.SetPort(i+1, name, up)
	}
	return agent
}

func expect(t *testing.T, found *survey, want, trouble string) {
	t.Helper()
	got := found.trouble()
	if found.String() != want || !strings.Contains(got, trouble) || trouble == "" && got != "" {
		t.Errorf("\n got %s (%s)\nwant %s (%s)", found, got, want, trouble)
	}
}

func TestStates(t *testing.T) {
	agent := snmptest.New()
	for oper := 1; oper <= 8; oper++ {
		agent.SetPort(oper, fmt.Sprint(oper), oper)
	}
	agent.SetPort(9, "shut", down)
	agent.Set(ifAdminStatus+".9", gosnmp.Integer, adminDown)
	expect(t, surveyOver(t, agent.Answer, edge()),
		"e/1 active, e/2 inactive, e/3 inactive, e/4 unknown, e/5 disabled, e/6 inactive, e/7 inactive, e/8 unknown, e/shut disabled", "")
}

func TestNoTwoPortsShareAName(t *testing.T) {
	agent := agentWith("twin", "twin", "same", "same", "", "", "caf\xe9", "caf\xe8", "nul\x00", "a\nb", "Se0", "Se0/16")
	agent.Set(ifDescr+".1", gosnmp.OctetString, "left")
	agent.Set(ifDescr+".2", gosnmp.OctetString, "right")
	agent.Set(ifName+".5", gosnmp.OctetString, nil)
	agent.Set(ifDescr+".5", gosnmp.OctetString, "described")
	agent.Set(ifDescr+".6", gosnmp.OctetString, "")
	agent.Set(frCircuitState+".11.16", gosnmp.Integer, 3)
	agent.Set(frCircuitState+".11.17", gosnmp.Integer, 3)
	agent.Set(frCircuitState+".99.17", gosnmp.Integer, 3)
	expect(t, surveyOver(t, agent.Answer, edge(FrameRelay)),
		`e/Se0 active, e/Se0/16 active, e/Se0/17 inactive, e/a\x0ab active, e/caf\xe8 active, e/caf\xe9 active, e/described active, `+
			`e/nul active, e/twin (left) active, e/twin (right) active`, "(5, such as interfaces row 3)")
}

func TestLongNamesStayDistinctAndValid(t *testing.T) {
	long := strings.Repeat("é", 120)
	agent := agentWith(long+"a", long+"b")
	agent.Set(atmVclOperStatus+".1.4294967295.4294967295", gosnmp.Integer, 1)
	d := edge(ATM)
	d.Name = strings.Repeat("d", MaxDeviceName)
	found := surveyOver(t, agent.Answer, d)
	if len(found.readings) != 3 {
		t.Errorf("got %s", found)
	}
	checkRecords(t, found)
}

func checkRecords(t *testing.T, found *survey) {
	for _, s := range new(history).add(found, time.Now()) {
		r := s.record()
		if err := sourcetest.CheckCall(&r, source.Place{File: "f", Line: 1}, nil); err != nil {
			t.Error(err)
		}
	}
}

func TestTheFilterTakesNamesAndAliasesAndCoversCircuits(t *testing.T) {
	agent := agentWith("Se0", "Se1", "Gi0", "Gi1")
	agent.Set(ifAlias+".2", gosnmp.OctetString, "spare line")
	agent.Set(ifAlias+".3", gosnmp.OctetString, "WAN to Lyon")
	agent.Set(frCircuitState+".1.102", gosnmp.Integer, 2)
	agent.Set(frCircuitState+".2.102", gosnmp.Integer, 2)
	d := edge(FrameRelay)
	d.Include, d.Exclude = []profile.Glob{"Se*", "WAN *"}, []profile.Glob{"spare*"}
	expect(t, surveyOver(t, agent.Answer, d), "e/Gi0 active, e/Se0 active, e/Se0/102 active", "")
	d.Include = []profile.Glob{"typo"}
	expect(t, surveyOver(t, agent.Answer, d), "", "nothing that fits")
}

func TestSparseColumnsAndShortRepliesKeepEachRowTogether(t *testing.T) {
	agent := snmptest.New()
	want := map[string]int{}
	for i := 1; i <= 40; i++ {
		name, oper := fmt.Sprint("p", i), 1+i%2
		agent.SetPort(i*7, name, oper)
		if i%3 == 0 {
			agent.Set(fmt.Sprint(ifName, ".", i*7), gosnmp.OctetString, nil)
			name = "port " + name
		}
		agent.Set(fmt.Sprint(ifAlias, ".", i*7+1), gosnmp.OctetString, "of no port")
		want["e/"+name] = oper
	}
	for room := 6; room <= 60; room++ {
		agent.Spoil(func(_, reply *gosnmp.SnmpPacket) bool {
			reply.Variables = reply.Variables[:min(room, len(reply.Variables))]
			return true
		})
		found := surveyOver(t, agent.Answer, edge())
		if !maps.EqualFunc(found.readings, want, func(r reading, oper int) bool { return r.oper == oper }) {
			t.Fatalf("with room for %d values: %s (%s)", room, found, found.trouble())
		}
	}
}

func TestABrokenWalkGivesNoRows(t *testing.T) {
	const all = "e/a active, e/a/16 active, e/b active, e/c active"
	gets := 0
	for name, c := range map[string]struct {
		at            string // is the first OID of the requests to spoil
		spoil         func(request, reply *gosnmp.SnmpPacket)
		want, trouble string
	}{
		"too big": {ifOperStatus, func(request, reply *gosnmp.SnmpPacket) {
			if request.MaxRepetitions > 1 {
				reply.Error, reply.Variables = gosnmp.TooBig, nil
			}
		}, all, ""},
		"always too big": {ifOperStatus, func(_, r *gosnmp.SnmpPacket) { r.Error = gosnmp.TooBig }, "", "too big"},
		"an error":       {ifOperStatus + ".2", func(_, r *gosnmp.SnmpPacket) { r.Error = gosnmp.GenErr }, "", "the error GenErr"},
		"a stray reply":  {ifOperStatus + ".2", func(_, r *gosnmp.SnmpPacket) { r.RequestID += 9 }, "", "stopped answering"},
		"a loop":         {ifOperStatus + ".2", func(q, r *gosnmp.SnmpPacket) { r.Variables = q.Variables }, "", "do not increase"},
		"a step back":    {ifOperStatus + ".2", func(_, r *gosnmp.SnmpPacket) { r.Variables[0].Name = sysUpTime }, "", "do not increase"},
		"half a row":     {ifOperStatus + ".2", func(_, r *gosnmp.SnmpPacket) { r.Variables = r.Variables[:3] }, "", "no room for one row"},
		"one table":      {frCircuitState, func(_, r *gosnmp.SnmpPacket) { r.Error = gosnmp.GenErr }, "e/a active, e/b active, e/c active", "frame-relay: "},
		"a restart": {sysUpTime, func(_, r *gosnmp.SnmpPacket) {
			gets++
			if gets == 2 {
				r.Variables[0].Value = uint32(5)
			}
		}, "", "restarted during"},
	} {
		t.Run(name, func(t *testing.T) {
			agent := agentWith("a", "b", "c")
			agent.Set(frCircuitState+".1.16", gosnmp.Integer, 2)
			agent.Spoil(func(request, reply *gosnmp.SnmpPacket) bool {
				if request.Variables[0].Name == c.at {
					c.spoil(request, reply)
				}
				return true
			})
			d := edge(FrameRelay)
			d.Repetitions = 2
			expect(t, surveyOver(t, agent.Answer, d), c.want, c.trouble)
		})
	}
}

func TestAnEndlessTableIsBounded(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes a second")
	}
	agent, next := agentWith("a"), 0
	agent.Spoil(func(request, reply *gosnmp.SnmpPacket) bool {
		if strings.HasPrefix(request.Variables[0].Name, frCircuitState) {
			for i := range reply.Variables {
				column := layouts[FrameRelay].columns[i%2]
				reply.Variables[i] = gosnmp.SnmpPDU{Name: fmt.Sprint(column, ".1.", next/2), Type: gosnmp.Integer, Value: 2}
				next++
			}
		}
		return true
	})
	expect(t, surveyOver(t, agent.Answer, edge(FrameRelay)), "e/a active", "more than 50000 rows")
}

// FuzzReplies puts any bytes in the place of one reply of a poll. A request id of 0 fits every request.
func FuzzReplies(f *testing.F) {
	agent := agentWith("a", "b")
	agent.Set(frCircuitState+".1.16", gosnmp.Integer, 2)
	agent.Set(atmVclOperStatus+".2.0.32", gosnmp.Integer, 1)
	agent.Spoil(func(_, reply *gosnmp.SnmpPacket) bool {
		reply.RequestID = 0
		return true
	})
	d := edge(FrameRelay, ATM)
	d.Repetitions = 3
	var seeds uint8
	surveyOver(f, func(request []byte) []byte {
		reply := agent.Answer(request)
		f.Add(seeds, reply)
		f.Add(seeds, reply[:len(reply)/2])
		seeds++
		return reply
	}, d)

	f.Fuzz(func(t *testing.T, place uint8, spoilt []byte) {
		var requests uint8
		found := surveyOver(t, func(request []byte) []byte {
			requests++
			if requests-1 == place%seeds {
				return spoilt
			}
			return agent.Answer(request)
		}, d)
		checkRecords(t, found)
		if strings.Contains(found.trouble(), snmptest.Community) {
			t.Errorf("the community is in %q", found.trouble())
		}
	})
}
