package method

import "github.com/availd/availd/internal/model/setting"

// These keys have the same name and range in every method that takes them.

// Window is the key for the length of the run that changes the state under the ten-second rule.
func Window(seconds *int64) setting.Key { return setting.Duration("window", seconds, 1, 3600) }

// Bridge is the key for Traits.Bridge.
func Bridge(seconds *int64) setting.Key { return setting.Duration("bridge", seconds, 0, 3600) }

// MaxSilence is the key for Traits.MaxSilence.
func MaxSilence(seconds *int64) setting.Key {
	return setting.Duration("max_silence", seconds, 0, 365*24*3600)
}
