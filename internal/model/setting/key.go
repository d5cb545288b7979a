// Package setting binds the keys of the configuration to variables, and reads and writes their values.
package setting

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/exact"
)

// NoLimit is a number of seconds that nothing reaches, and that a Unix time
// can be added to.
const NoLimit = math.MaxInt64 / 2

// A Key is one parameter of the configuration, bound to the variable that holds its value.
type Key struct {
	Name string
	// Set reads a value into the variable. A list comes joined by commas. After an error the variable is unchanged.
	Set func(text string) error
	// Get returns the value in a form that Set reads, or "" if the key has no value.
	Get func() string
}

// Rate returns the key of a threshold on something that is counted for each second.
func Rate(name string, r *exact.Ratio) Key {
	return parsed(name, r, exact.ParseRatio, exact.Ratio.String)
}

// Share returns the key of a threshold from 0 to 1.
func Share(name string, r *exact.Ratio) Key {
	return parsed(name, r, func(text string) (exact.Ratio, error) {
		r, err := exact.ParseRatio(text)
		if err == nil && r.Num > r.Den {
			err = fmt.Errorf("%s is above 100%%: write a share as 1/1024, 10%% or 0.1", text)
		}
		return r, err
	}, exact.Ratio.String)
}

// Count returns the key of a whole number from lo to hi. While the variable is below lo, the key has no value.
func Count(name string, n *int64, lo, hi int64) Key {
	return parsed(name, n, func(text string) (int64, error) {
		n, err := strconv.ParseInt(text, 10, 64)
		switch {
		case err == nil && lo <= n && n <= hi:
			return n, nil
		case hi == NoLimit:
			return 0, fmt.Errorf("%q is not a whole number of %d or more", text, lo)
		default:
			return 0, fmt.Errorf("%q is not a whole number from %d to %d", text, lo, hi)
		}
	}, func(n int64) string {
		if n < lo {
			return ""
		}
		return strconv.FormatInt(n, 10)
	})
}

// Duration returns the key of a whole number of seconds from lo to hi. While the variable is NoLimit, the key has no value.
func Duration(name string, seconds *int64, lo, hi int64) Key {
	return parsed(name, seconds, func(text string) (int64, error) {
		n, err := ParseSeconds(text)
		if err != nil {
			return 0, err
		}
		if n < lo || n > hi {
			return 0, fmt.Errorf("%s is out of range: use %s to %s", text, FormatSeconds(lo), FormatSeconds(hi))
		}
		return n, nil
	}, func(n int64) string {
		if n == NoLimit {
			return ""
		}
		return FormatSeconds(n)
	})
}

// Auto is the value of a key that is left to availd.
const Auto = 0

// Delay returns the key of a short time, which must have its unit. While the variable is 0, the key has no value.
func Delay(name string, delay *time.Duration, hi time.Duration) Key {
	return parsed(name, delay, func(text string) (time.Duration, error) {
		delay, err := time.ParseDuration(strings.ReplaceAll(text, " ", ""))
		if err != nil || delay <= 0 || delay > hi {
			return 0, fmt.Errorf("%q is not a time above 0 and up to %.0fs with its unit, such as 250ms", text, hi.Seconds())
		}
		return delay, nil
	}, func(delay time.Duration) string {
		if delay == 0 {
			return ""
		}
		return strconv.FormatFloat(float64(delay)/float64(time.Millisecond), 'f', -1, 64) + "ms"
	})
}

// DurationOrAuto returns the key of a Duration from 1 s to hi, which also takes the word auto.
func DurationOrAuto(name string, seconds *int64, hi int64) Key {
	duration := Duration(name, seconds, 1, hi)
	return Key{name, func(text string) error {
		if strings.EqualFold(text, "auto") {
			*seconds = Auto
			return nil
		}
		if err := duration.Set(text); err != nil {
			return fmt.Errorf("%w, or auto", err)
		}
		return nil
	}, func() string {
		if *seconds == Auto {
			return "auto"
		}
		return duration.Get()
	}}
}

// Choice returns the key of one of a few words. The variable holds its index among them.
func Choice[T ~uint8](name string, choice *T, words ...string) Key {
	return Key{name, func(text string) error {
		i := slices.Index(words, strings.ToLower(text))
		if i < 0 {
			return fmt.Errorf("%q is not one of %s", text, strings.Join(words, ", "))
		}
		*choice = T(i)
		return nil
	}, func() string { return words[*choice] }}
}

// Subset returns the key of one or more of some words. The variable holds them in the order of words.
func Subset(name string, chosen *[]string, words ...string) Key {
	return Key{name, func(text string) error {
		given := strings.Split(strings.ReplaceAll(text, ", ", ","), ",")
		for _, word := range given {
			if !slices.Contains(words, word) {
				return fmt.Errorf("%q is not one of %s", word, strings.Join(words, ", "))
			}
		}
		*chosen = slices.DeleteFunc(slices.Clone(words), func(w string) bool { return !slices.Contains(given, w) })
		return nil
	}, func() string { return strings.Join(*chosen, ",") }}
}

// Switch returns the key of a value that is true or false.
func Switch(name string, on *bool) Key {
	return parsed(name, on, func(text string) (bool, error) {
		on, err := strconv.ParseBool(text)
		if err != nil {
			return false, fmt.Errorf("%q is neither true nor false", text)
		}
		return on, nil
	}, strconv.FormatBool)
}

// parsed returns the key of a variable whose type has the given parser and formatter.
func parsed[T any](name string, v *T, parse func(string) (T, error), format func(T) string) Key {
	return Key{name, func(text string) error {
		value, err := parse(text)
		if err == nil {
			*v = value
		}
		return err
	}, func() string { return format(*v) }}
}
