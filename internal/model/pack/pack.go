// Package pack turns state into bytes and back. One function lists a type's
// fields for both ways, so saving and loading cannot drift apart.
//
// What those functions list, and in which order, is part of the ledger's format.
// To add a field, raise Version, and list the field under a test of Since:
//
//	if c.Since(4) {
//		pack.Ints(c, &m.added)
//	}
//
// State that an earlier version saved then loads with that field left as it was.
package pack

import (
	"encoding/binary"
	"errors"
	"math"
)

// Version numbers the layout in which this program saves state. It can load every earlier layout too.
const Version = 3

// A Codec either saves the variables that it is shown, or loads them.
type Codec struct {
	data    []byte // written so far, or left to read
	version int
	loading bool
	failed  bool
}

// Saver returns a Codec that appends to buf.
func Saver(buf []byte) *Codec { return &Codec{data: buf, version: Version} }

// Loader returns a Codec that reads data.
func Loader(data []byte) *Codec { return &Codec{data: data, version: Version, loading: true} }

// At makes c save or load the layout of an earlier version, and returns c.
func (c *Codec) At(version int) *Codec {
	c.version = version
	return c
}

// Since reports whether c's layout has the fields that a version added.
func (c *Codec) Since(version int) bool { return c.version >= version }

// Loading reports whether c loads.
func (c *Codec) Loading() bool { return c.loading }

// Saved returns what c has saved.
func (c *Codec) Saved() []byte { return c.data }

// Fail marks the data as malformed, for a caller that has loaded an impossible value. Nothing more is then loaded.
func (c *Codec) Fail() { c.failed, c.data = true, nil }

var errMalformed = errors.New("saved state is malformed")

// Err returns an error unless c has loaded all of its data, and no more.
func (c *Codec) Err() error {
	leftOver := c.loading && len(c.data) > 0
	if c.failed || leftOver {
		return errMalformed
	}
	return nil
}

type integer interface {
	~int | ~int32 | ~int64 | ~uint8 | ~uint16 | ~uint32 | ~uint64
}

// Ints saves or loads integers. Small ones that are not negative take least room.
func Ints[T integer](c *Codec, values ...*T) {
	for _, v := range values {
		if !c.loading {
			c.data = binary.AppendUvarint(c.data, uint64(*v))
		} else if n, size := binary.Uvarint(c.data); size > 0 {
			*v, c.data = T(n), c.data[size:]
		} else {
			c.Fail()
		}
	}
}

// Float saves or loads a number, exactly. 0 takes one byte.
func Float(c *Codec, f *float64) {
	bits := math.Float64bits(*f)
	Ints(c, &bits)
	if c.loading {
		*f = math.Float64frombits(bits)
	}
}

// Bools saves or loads up to 64 flags.
func Bools(c *Codec, flags ...*bool) {
	var bits uint64
	for i, flag := range flags {
		if *flag {
			bits |= 1 << i
		}
	}
	Ints(c, &bits)
	if c.loading {
		for i, flag := range flags {
			*flag = bits&(1<<i) != 0
		}
	}
}

// Len saves n, or loads it: the number of items that follow, each of a byte or more.
func Len(c *Codec, n int) int {
	Ints(c, &n)
	impossible := n < 0 || n > len(c.data)
	if c.loading && impossible {
		c.Fail()
		return 0
	}
	return n
}

// Text saves or loads a string or bytes. What it loads is a copy.
func Text[T ~string | ~[]byte](c *Codec, text *T) {
	n := Len(c, len(*text))
	switch {
	case !c.loading:
		c.data = append(c.data, *text...)
	case n > 0:
		*text, c.data = T(string(c.data[:n])), c.data[n:]
	}
}

// Count saves the length of a slice, or loads it and makes the slice so long. Its items follow.
func Count[T any](c *Codec, s *[]T) int {
	n := Len(c, len(*s))
	if c.loading {
		*s = append((*s)[:0], make([]T, n)...)
	}
	return len(*s)
}

// Slice saves or loads a slice, each of whose items is shown to item.
func Slice[T any](c *Codec, s *[]T, item func(*T)) {
	for i := range Count(c, s) {
		item(&(*s)[i])
	}
}
