package syslog

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/lines"
	"github.com/availd/availd/internal/source/sourcetest"
	"github.com/availd/availd/internal/source/when"
)

var in2026 = format.Options{Conventions: when.Conventions{Year: 2026}}

const protocolDown = "%LINEPROTO-5-UPDOWN: Line protocol on Interface Gi0/2, changed state to down"

// expect requires that a line is of ten o'clock on the third of March, and tells of a change.
func expect(t *testing.T, options format.Options, text, want string) {
	t.Helper()
	f := sourcetest.File("", options)
	line, err := newParser(f, lines.NewReader(f.Text)).parse(text)
	got := strings.TrimSpace(fmt.Sprint(line.Change.Conn, " ", line.Change.Event))
	at := time.Unix(line.Second, 0).UTC().Format(time.DateTime)
	if err != nil || got != want || at != "2026-03-03 10:00:00" {
		t.Errorf("%s\ngives %q at %s and the error %v, want %q", text, got, at, err, want)
	}
}

func TestHeaders(t *testing.T) {
	for header, host := range map[string]string{
		"<189>77: r1: *Mar  3 10:00:00.120: ":                           "r1/",
		"<189>77: r1: 000123: .Mar  3 2026 11:00:00 CET: ":              "r1/",
		"000123: Mar  3 10:00:00.120 UTC: ":                             "",
		"*Mar  3 10:00:00: ":                                            "",
		"Mar  3 10:00:00 ":                                              "",
		"Mar  3 10:00:00 r1 ":                                           "r1/",
		"Mar  3 10:00:00 r1: ":                                          "r1/",
		"Mar  3 10:00:00 CORE ":                                         "CORE/",
		"Mar  3 10:00:00 EST-r1 ":                                       "EST-r1/",
		"Mar  3 10:00:00 2001:db8::1 77: ":                              "2001:db8::1/",
		"Mar  3 10:00:00 sw1 Ebra: ":                                    "sw1/",
		"Mar  3 10:00:00 Ebra: ":                                        "",
		"Mar  3 10:00:00 192.0.2.1 77: *Mar  1 00:00:10.120: ":          "192.0.2.1/",
		"2026-03-03T11:00:00.123456+01:00 r1.example.net 77: 1w2d: ":    "r1.example.net/",
		"<189>1 2026-03-03T10:00:00Z r1 - - - - ":                       "r1/",
		"<189>1 2026-03-03T10:00:00Z - - - - - ":                        "",
		"2026-03-03 10:00:00\tLocal7.Notice\t192.0.2.1\t77: ":           "192.0.2.1/",
		`"2026-03-03 10:00:00","r1","`:                                  "r1/",
		"2026-03-03 10:00:00,Local7.Notice,192.0.2.1,":                  "192.0.2.1/",
		"2026-03-03 10:00:00,192.0.2.1,":                                "192.0.2.1/",
		"2026-03-03 10:00:00,Local7,Notice,192.0.2.1,":                  "192.0.2.1/",
		"<187>9: r2 LC/0/1/CPU0:Mar  3 10:00:00.120 : ifmgr[200]: ":     "r2/",
		"RP/0/RP0/CPU0:2026 Mar  3 19:00:00.836 JST: ifmgr[337]: ":      "",
		"<190>2026 Mar  3 10:00:00 sw1 ":                                "sw1/",
		"<189>: 2026 Mar  3 10:00:00 UTC: ":                             "",
		"<29>2026-3-3 10:00:00.120.1 sw2 ":                              "sw2/",
		"Mar  3 2026 02:00:00-08:00 sw2 ":                               "sw2/",
		"Mar  3 10:00:00 r1 77: message repeated 2 times: [ 00:01:23: ": "r1/",
	} {
		expect(t, in2026, header+protocolDown, host+"Gi0/2 inactive")
		if !recognises(header+protocolDown) && !resembles([]byte(header+protocolDown)) {
			t.Errorf("%q is not recognised", header)
		}
	}
}

func TestMakersMessages(t *testing.T) {
	for text, want := range map[string]string{
		"%LINEPROTO-5-UPDOWN: Line protocol on Interface Ethernet3 (to (a), b), changed state to up":                                 "r/Ethernet3 active",
		"%LINK-5-CHANGED: Interface Gi0/2, changed state to administratively down":                                                   "r/Gi0/2 disabled",
		"%PKT_INFRA-LINK-3-UPDOWN : Interface TenGigE0/1/0/1, changed state to Down":                                                 "r/TenGigE0/1/0/1 inactive",
		"%PKT_INFRA-LINK-5-CHANGED : Interface Te0/1, changed state to Administratively Down":                                        "r/Te0/1 disabled",
		"%%01IFNET/2/linkDown_active(l):CID=0x8;The interface status changes. (ifName=10GE1/0/1, AdminStatus=UP, OperStatus=DOWN)":   "r/10GE1/0/1 inactive",
		"%%01IFNET/2/linkDown_active(l):CID=0x8;The interface status changes. (ifName=10GE1/0/1, AdminStatus=DOWN, OperStatus=DOWN)": "r/10GE1/0/1 disabled",
		"ether2 link down": "r/ether2 inactive",
		"%FR-5-DLCICHANGE: Interface Serial0/0 - DLCI 102 state changed to INACTIVE":                                            "r/Serial0/0/102 inactive",
		"%L2-BFD-6-SESSION_STATE_DOWN : BFD session to neighbor 192.0.2.1 on interface Gi0/1 has gone down.":                    "r/Gi0/1/bfd-192.0.2.1 inactive",
		"%BFDFSM-6-BFD_SESS_UP: BFD-SYSLOG: BFD session ld:9 handle:2 is going UP":                                              "r/bfd-2 active",
		"Bfd: %BFD-5-STATE_CHANGE: peer (vrf:default, ip:192.0.2.1, intf:Vlan5, type:normal) changed state from Up to Down":     "r/Vlan5/bfd-192.0.2.1 inactive",
		"%ETHPORT-5-IF_DOWN_LINK_FAILURE: Interface Ethernet1/3 is down (Link failure)":                                         "r/Ethernet1/3 inactive",
		"%ETHPORT-5-IF_DOWN_ADMIN_DOWN: Interface Ethernet1/3 is down (Administratively down)":                                  "r/Ethernet1/3 disabled",
		"%ETHPORT-5-IF_UP: Interface Ethernet1/3 is up in mode trunk":                                                           "r/Ethernet1/3 active",
		"mib2d[9]: SNMP_TRAP_LINK_DOWN: ifIndex 5, ifAdminStatus down(2), ifOperStatus down(2), ifName xe-0/0/1":                "r/xe-0/0/1 disabled",
		"mib2d[9]: SNMP_TRAP_LINK_DOWN: ifIndex 5, ifAdminStatus up(1), ifOperStatus down(2), ifName xe-0/0/1.10":               "r/xe-0/0/1.10 inactive",
		"mib2d[9]: SNMP_TRAP_LINK_UP: ifIndex 5, ifAdminStatus up(1), ifOperStatus up(1), ifName xe-0/0/1.32767":                "",
		`mib2d 9 SNMP_TRAP_LINK_DOWN [junos@2636 admin-status="up(1)" operational-status="down(2)" interface-name="ae0"]`:       "r/ae0 inactive",
		"bfdd[9]: BFDD_TRAP_SHOP_STATE_UP: local discriminator: 7, new state: up, interface: irb.1, peer addr: 2001:db8::1":     "r/irb.1/bfd-2001:db8::1 active",
		"%%01IFNET/4/IF_STATE(l)[12]:Interface Ethernet0/0/3 has turned into DOWN state.":                                       "r/Ethernet0/0/3 inactive",
		"%%01IFNET/4/LINK_STATE(l)[0]:The line protocol IP on the interface GigabitEthernet0/0/0 has entered the UP state.":     "r/GigabitEthernet0/0/0 active",
		"%%01IFNET/4/LINK_STATE(l)[0]:The line protocol IPv6 on the interface GigabitEthernet0/0/0 has entered the DOWN state.": "",
		"interface,info ether3 link up (speed 1G, full duplex)":                                                                 "r/ether3 active",
		"last message repeated 3 times":              "",
		protocolDown + strings.Repeat(" x", 100_000): "r/Gi0/2 inactive",
	} {
		expect(t, in2026, "Mar  3 10:00:00 r "+text, want)
	}
}

func TestAUsersPatternComesFirst(t *testing.T) {
	own, err := NewMessage(`Interface (?P<interface>Gi0/2),`, record.EventUnknown)
	if err != nil {
		t.Fatal(err)
	}
	options := in2026
	options.Messages, options.Input.DefaultConn = []format.Message{own}, "edge"
	expect(t, options, "Mar  3 10:00:00: "+protocolDown, "edge/Gi0/2 unknown")
}

func TestOtherFilesAreNotTakenForSyslog(t *testing.T) {
	for _, line := range []string{
		"Mar 1 10:00:00 up", "Mar  1 10:00:00 pi check[12]: down", "Mar 1 10:00:00 wan link down",
		`{"conn":"a","note":"` + protocolDown + `"}`, "a,1772323200,inactive," + protocolDown,
	} {
		if recognises(line) {
			t.Errorf("%q is", line)
		}
	}
	if !recognises("Mar  1 10:00:00 mx1 mgd[7]: UI_COMMIT: done") {
		t.Error("a line without a change is not recognised")
	}
}

func TestWhatCannotBeReadIsSaid(t *testing.T) {
	for text, want := range map[string]string{
		"00:01:23: " + protocolDown + "\n1w2d: " + protocolDown:                      "stop: f: its changes have no dates",
		"Mar  3 10:00:00 r1 " + protocolDown:                                         "stop: f:1: its dates have no year",
		"Mar  3 2026 10:00:00 r1 %LINEPROTO-5-UPDOWN: Line protocol on Interface Gi": "1: a change is cut short",
	} {
		got := sourcetest.Transcript(t, Format.New(sourcetest.File(text, format.Options{})))
		if !strings.HasPrefix(got, want) || strings.Count(got, "\n") != 1 {
			t.Errorf("%s\ngives %s", text, got)
		}
	}
}

func TestTheYearIsThatOfTheFirstTrueTime(t *testing.T) {
	text := "*Mar  1 00:00:10: " + protocolDown + "\nDec 31 00:00:00: %SYS-5-CONFIG_I: Configured"
	want := fmt.Sprintf(`"ts":%d,`, time.Date(2026, time.December, 31, 0, 0, 0, 0, time.UTC).Unix())
	got := sourcetest.Transcript(t, Format.New(sourcetest.File(text, in2026)))
	if strings.Count(got, want) != strings.Count(got, `"ts"`) || !strings.Contains(got, want) {
		t.Errorf("got %s", got)
	}
}
