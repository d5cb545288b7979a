// Package model holds the values that every other part speaks of: records, timelines and calendar periods. It is
// pure.
package model
