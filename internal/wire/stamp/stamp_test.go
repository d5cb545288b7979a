package stamp

import (
	"bytes"
	"math/rand/v2"
	"testing"
	"time"
)

// noon is 2026-03-01T12:00:00.5Z.
var noon = TimeOf(time.Unix(1772366400, 500_000_000))

func TestTimeIsNTPs(t *testing.T) {
	if want := Time(3981355200<<32 | 1<<31); noon != want {
		t.Errorf("got %x, want %x", noon, want)
	}
	wrap := time.Date(2036, 2, 7, 6, 28, 16, 0, time.UTC)
	before, after := TimeOf(wrap.Add(-time.Second)), TimeOf(wrap.Add(time.Second))
	if after != 1<<32 || !before.near(after) || before.near(noon) {
		t.Errorf("around the wrap: got %x and %x", before, after)
	}
}

func TestAReplyNamesItsRequestAndIsNoRequestItself(t *testing.T) {
	want := Request{Sequence: 7, Sent: noon}
	whole := AppendRequest(nil, want, 200)
	for _, size := range []int{shortestRequest, 41, Size, 200} {
		if !IsRequest(whole[:size], noon) {
			t.Errorf("a request of %d bytes is refused", size)
		}
		reply := AppendReply(nil, whole[:size], 64, noon+1, noon+2)
		if len(reply) != max(size, Size) {
			t.Errorf("a request of %d bytes has a reply of %d", size, len(reply))
		}
		for _, length := range []int{shortestReply, 38, len(reply)} {
			got, ok := ParseReply(reply[:length])
			if got != want || !ok {
				t.Errorf("%d bytes of the reply to %d name %v", length, size, got)
			}
			if IsRequest(reply[:length], noon+3600<<32) {
				t.Errorf("%d bytes of the reply to %d would be answered", length, size)
			}
		}
	}
	if IsRequest(whole[:shortestRequest-1], noon) {
		t.Error("a packet that is too short would be answered")
	}
	if _, ok := ParseReply(whole[:shortestReply-1]); ok {
		t.Error("a packet that is too short is taken for a reply")
	}
}

func TestTheRepliesOfReflectorsWithoutAClockAreNoRequests(t *testing.T) {
	reply := AppendReply(nil, AppendRequest(nil, Request{Sent: noon}, Size), 64, 0, 0)
	if IsRequest(reply[:38], noon) {
		t.Error("a short reply to one of our own packets would be answered")
	}
	if IsRequest(reply, noon+3600<<32) {
		t.Error("a whole reply to a stranger would be answered")
	}
}

func TestRandomPaddingIsNoReplyAndDoesNotComeBack(t *testing.T) {
	random := rand.NewChaCha8([32]byte{15})
	request := AppendRequest(nil, Request{Sent: noon}, 100)
	for range 100_000 {
		_, _ = random.Read(request[shortestRequest:]) // This cannot fail.
		if !IsRequest(request, noon) {
			t.Fatalf("%x is refused", request)
		}
	}
	reply := AppendReply(nil, request, 64, noon, noon)
	if !isZero(reply[sessionAt:receivedAt]) || !isZero(reply[senderTTLAt+1:]) {
		t.Errorf("got %x", reply)
	}
}

func FuzzPacket(f *testing.F) {
	request := AppendRequest(nil, Request{Sequence: 1, Sent: noon}, 60)
	f.Add(request)
	f.Add(request[:shortestRequest])
	f.Add(AppendReply(nil, request, 64, noon, noon))
	f.Fuzz(func(t *testing.T, packet []byte) {
		if _, ok := ParseReply(packet); ok != (len(packet) >= shortestReply) {
			t.Errorf("ParseReply reports %t", ok)
		}
		if !IsRequest(packet, noon) {
			return
		}
		reply := AppendReply(nil, packet, 64, noon, noon+1)
		if IsRequest(reply, noon) || len(reply) > max(len(packet), Size) || !bytes.HasPrefix(reply[senderSequenceAt:], packet[:shortestRequest]) {
			t.Errorf("the reply is %x", reply)
		}
	})
}
