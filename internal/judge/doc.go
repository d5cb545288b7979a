// Package judge holds the engine, which turns records into timelines, and the profiles that say by which method.
// It is pure.
package judge
