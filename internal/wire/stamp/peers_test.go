package stamp

import (
	"encoding/hex"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// scapyScript reads our request and our reply, writes them to a capture, and prints a request and a reply of its own.
const scapyScript = `
import sys
from scapy.layers.inet import IP, UDP
from scapy.packet import Raw
from scapy.utils import wrpcap
from scapy.contrib.stamp import STAMPSessionSenderTestUnauthenticated as Request, STAMPSessionReflectorTestUnauthenticated as Reply

request, reply = map(bytes.fromhex, sys.argv[2:])
wrpcap(sys.argv[1], [IP(src="127.0.0.1", dst="127.0.0.2") / UDP(sport=5000, dport=862) / Raw(p) for p in (request, reply)])
r = Request(request[:44])
print(r.seq, float(r.ts), r.err_estimate.Z, r.err_estimate.multiplier, r.ssid, r.mbz)
r = Reply(reply)
print(r.seq, float(r.ts), float(r.ts_rx), r.ssid, r.seq_sender, float(r.ts_sender), r.err_estimate_sender.multiplier, r.ttl_sender, r.mbz1, r.mbz2)
print(bytes(Request(seq=9, ts=3981355200.5, ssid=513)).hex())
print(bytes(Reply(seq=1, ts=3981355202.5, ts_rx=3981355201.5, seq_sender=9, ts_sender=3981355200.5)).hex())
`

// outsideProgram returns the lines that a program prints. Without that program it skips the test, except in CI.
func outsideProgram(t *testing.T, name string, args ...string) []string {
	t.Helper()
	var complaints strings.Builder
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	isMissing := cmd.ProcessState == nil || strings.Contains(complaints.String(), "No module named")
	switch {
	case isMissing && os.Getenv("CI") != "true":
		t.Skipf("%v\n%s", err, &complaints)
	case err != nil:
		t.Fatalf("%v\n%s", err, &complaints)
	}
	return strings.Split(strings.TrimSpace(string(out)), "\n")
}

func TestPacketsAgreeWithScapyAndTshark(t *testing.T) {
	if testing.Short() {
		t.Skip("those programs take seconds to start")
	}
	expect := func(what, got, want string) {
		t.Helper()
		if got != want {
			t.Errorf("%s:\n got %s\nwant %s", what, got, want)
		}
	}
	const second = 1 << 32
	request := AppendRequest(nil, Request{Sequence: 7, Sent: noon}, Size)
	reply := AppendReply(nil, request, 61, noon+second, noon+2*second)
	capture := filepath.Join(t.TempDir(), "stamp.pcap")
	// Debian's scapy is installed for the system's own Python.
	lines := outsideProgram(t, "/usr/bin/python3", "-c", scapyScript, capture, hex.EncodeToString(request), hex.EncodeToString(reply))
	expect("our request in scapy", lines[0], "7 3981355200.5 0 1 1 0")
	expect("our reply in scapy", lines[1], "7 3981355202.5 3981355201.5 1 7 3981355200.5 1 61 0 0")

	theirRequest, _ := hex.DecodeString(lines[2]) // If this fails, so does the rest.
	theirReply, _ := hex.DecodeString(lines[3])
	if !IsRequest(theirRequest, noon) || IsRequest(theirReply, noon+3600*second) {
		t.Fatalf("scapy's request is refused, or its reply is answered:\n%x\n%x", theirRequest, theirReply)
	}
	ourAnswer := AppendReply(nil, theirRequest, 255, noon+second, noon+2*second)
	for _, packet := range [][]byte{theirReply, ourAnswer} {
		got, _ := ParseReply(packet)
		if got != (Request{Sequence: 9, Sent: noon}) {
			t.Errorf("%x names %v", packet, got)
		}
	}
	expect("the session in our answer", hex.EncodeToString(ourAnswer[sessionAt:receivedAt]), "0201")
	expect("the rest of our answer", hex.EncodeToString(ourAnswer[receivedAt:]), hex.EncodeToString(theirReply[receivedAt:]))

	args := []string{"-n", "-r", capture, "-d", "udp.port==862,twamp.test", "-T", "fields", "-E", "separator=|"}
	for _, field := range strings.Fields("seq_number timestamp receive_timestamp sender_seq_number sender_timestamp sender_ttl") {
		args = append(args, "-e", "twamp.test."+field)
	}
	t.Setenv("TZ", "UTC")
	lines = outsideProgram(t, "tshark", args...)
	const minute = "Mar  1, 2026 12:00:"
	expect("our request in tshark", strings.Join(strings.Split(lines[0], "|")[:2], "|"), "7|"+minute+"00.500000000 UTC")
	expect("our reply in tshark", lines[1], "7|"+minute+"02.500000000 UTC|"+minute+"01.500000000 UTC|7|"+minute+"00.500000000 UTC|61")
}
