package probe

import (
	"encoding/binary"
	"slices"
	"testing"
)

var someEcho = echo{nonce: 0x0102030405060708, token: 77, sequence: 3}

// replyTo answers an echo request of IPv4, and keeps size bytes of its payload.
func replyTo(request []byte, size int) []byte {
	reply := slices.Clone(request[:echoHeader+size])
	reply[0], reply[2], reply[3] = echoReply4, 0, 0
	binary.BigEndian.PutUint16(reply[2:], checksum(reply))
	return reply
}

func TestOnlyASoundEchoReplyIsRead(t *testing.T) {
	request := someEcho.appendRequest(nil, false, 57)
	reply := replyTo(request, 57)
	withHeader := slices.Concat([]byte{0x46}, make([]byte, 23), reply)
	for _, packet := range [][]byte{reply, withHeader} {
		got, size, ok := parseEchoReply(packet, false)
		if got != someEcho || size != 57 || !ok {
			t.Errorf("%x: got %v with %d bytes", packet, got, size)
		}
	}

	damaged := slices.Clone(reply)
	damaged[30]++
	for name, packet := range map[string][]byte{"a request": request, "damaged": damaged, "cut": replyTo(request, 15), "only a header": withHeader[:22], "empty": nil} {
		if _, _, ok := parseEchoReply(packet, false); ok {
			t.Errorf("%s is taken for a reply", name)
		}
	}
}

func FuzzEchoReply(f *testing.F) {
	f.Add(replyTo(someEcho.appendRequest(nil, false, 56), 56), false)
	f.Add(slices.Concat([]byte{echoReply6}, someEcho.appendRequest(nil, true, 56)[1:]), true)
	f.Fuzz(func(t *testing.T, packet []byte, ipv6 bool) {
		e, size, ok := parseEchoReply(packet, ipv6)
		if !ok {
			return
		}
		payload := packet[len(packet)-size:]
		if size < echoIdentity || binary.BigEndian.Uint64(payload) != e.nonce {
			t.Errorf("got %v with %d bytes", e, size)
		}
	})
}
