package spool

import (
	"encoding/binary"
	"hash/crc32"
)

// frameHeader is the size of a frame's header. A frame is one entry as it is stored, with numbers in little-endian order:
//
//	header  4 bytes  the size of the body
//	        4 bytes  a checksum of that size
//	        4 bytes  a checksum of the body
//	body    2 bytes  the length of the label
//	        the label, and then the data
//
// The size has a checksum of its own so that a write that was cut short can
// be told from damage, and so that the next frame can be found after damage.
const frameHeader = 12

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(b []byte) uint32 { return crc32.Checksum(b, castagnoli) }

func appendFrame(dst []byte, label string, data []byte) []byte {
	start := len(dst)
	dst = append(dst, make([]byte, frameHeader)...)
	dst = binary.LittleEndian.AppendUint16(dst, uint16(len(label)))
	dst = append(dst, label...)
	dst = append(dst, data...)

	header, body := dst[start:start+frameHeader], dst[start+frameHeader:]
	binary.LittleEndian.PutUint32(header, uint32(len(body)))
	binary.LittleEndian.PutUint32(header[4:], checksum(header[:4]))
	binary.LittleEndian.PutUint32(header[8:], checksum(body))
	return dst
}

// frameSize returns the size of the frame that b starts with, unless b starts with no sound header.
func frameSize(b []byte) (size int64, ok bool) {
	if len(b) < frameHeader || binary.LittleEndian.Uint32(b[4:]) != checksum(b[:4]) {
		return 0, false
	}
	return frameHeader + int64(binary.LittleEndian.Uint32(b)), true
}

// parseFrame returns the parts and the size of the frame that b starts with. The size is 0 unless that is whole and sound.
func parseFrame(b []byte) (label, data []byte, size int64) {
	size, ok := frameSize(b)
	if !ok || size > int64(len(b)) {
		return nil, nil, 0
	}
	body := b[frameHeader:size]
	if len(body) < 2 || binary.LittleEndian.Uint32(b[8:]) != checksum(body) {
		return nil, nil, 0
	}
	end := min(2+int(binary.LittleEndian.Uint16(body)), len(body))
	return body[2:end], body[end:], size
}

// isTorn reports whether b, the end of a segment, is the start of a frame that was never finished.
func isTorn(b []byte) bool {
	if len(b) < frameHeader {
		return true
	}
	size, ok := frameSize(b)
	return ok && size > int64(len(b))
}

// nextFrame returns where the first sound frame of b starts, or len(b).
func nextFrame(b []byte) int64 {
	for i := range b {
		_, _, size := parseFrame(b[i:])
		if size > 0 {
			return int64(i)
		}
	}
	return int64(len(b))
}
