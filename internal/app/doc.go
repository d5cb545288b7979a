// Package app holds what the commands do: the daemon, replay, simulate and calc. Only its packages read the
// configuration.
package app
