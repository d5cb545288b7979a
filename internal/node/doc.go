// Package node holds the running state of a daemon: each partition that it judges, and its view of the whole
// fleet.
package node
