package pack

import (
	"reflect"
	"testing"
)

type state struct {
	count  int64
	share  float64
	on     bool
	name   string
	values []uint32
	added  int64 // in version 2
}

func (s *state) pack(c *Codec) {
	Ints(c, &s.count)
	Float(c, &s.share)
	Bools(c, &s.on)
	Text(c, &s.name)
	Slice(c, &s.values, func(v *uint32) { Ints(c, v) })
	if c.Since(2) {
		Ints(c, &s.added)
	}
}

func saved(s state, version int) []byte {
	c := Saver(nil).At(version)
	s.pack(c)
	return c.Saved()
}

var example = state{-7, 0.1, true, "vc-17", []uint32{0, 1 << 31}, 9}

func TestStateLoadsAsItWasSavedInEachVersion(t *testing.T) {
	for version := 1; version <= Version; version++ {
		want := example
		if version < 2 {
			want.added = 0
		}
		var got state
		c := Loader(saved(example, version)).At(version)
		got.pack(c)
		if c.Err() != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("version %d: got %+v and %v", version, got, c.Err())
		}
	}
}

func TestDataThatIsTooShortOrTooLongIsMalformed(t *testing.T) {
	whole := saved(example, Version)
	damaged := [][]byte{append(whole[:len(whole):len(whole)], 0)}
	for n := range whole {
		damaged = append(damaged, whole[:n])
	}
	for _, data := range damaged {
		c := Loader(data)
		new(state).pack(c)
		if c.Err() == nil {
			t.Errorf("%d of %d bytes loaded without an error", len(data), len(whole))
		}
	}
}

func TestAHugeLengthAllocatesNothing(t *testing.T) {
	length, c := 1<<40, Saver(nil)
	Ints(c, &length)
	var values []uint32
	in := Loader(c.Saved())
	if Count(in, &values) != 0 || in.Err() == nil {
		t.Errorf("got %d values and %v", len(values), in.Err())
	}
}
