// Package codec turns bytes into records, and records into bytes.
//
// A Reader cuts a message or a stream into JSON objects and lines of line protocol. JSON
// under a record's own names goes straight to the decoder. Everything else first becomes
// Cells, which a Mapper renames as an Input says and then gives to the same decoder.
// So every format, CSV included, is held to the same rules.
package codec
