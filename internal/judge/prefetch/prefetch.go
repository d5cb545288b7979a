// Package prefetch asks the processor for memory ahead of its use, which Go has no
// way to do. It is only a hint: nothing is read, and no address is a fault.
package prefetch

import (
	"reflect"
	"unsafe"
)

// Value asks for *p.
func Value[T any](p *T) { lines(unsafe.Pointer(p), unsafe.Sizeof(*p)) }

// Dynamic asks for what the pointer in an interface points to.
func Dynamic[I any](pointer I) {
	v := reflect.ValueOf(pointer)
	lines(v.UnsafePointer(), v.Type().Elem().Size())
}
