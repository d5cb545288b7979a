// Package spool keeps what has been read from a stream on disk: in a File, to be
// read again, or in a Queue, until it has been passed on.
package spool
