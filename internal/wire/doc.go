// Package wire holds the conversions between values and bytes or text. It is pure.
package wire
