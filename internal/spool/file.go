package spool

import (
	"os"
)

// A File is a temporary file that is deleted when it is closed, or when the process ends.
type File struct{ *os.File }

// New returns an empty File, which the caller must Close.
func New() (*File, error) {
	f, err := os.CreateTemp("", "availd-")
	if err != nil {
		return nil, err
	}
	_ = os.Remove(f.Name()) // Where an open file can lose its name, not even a kill leaves it behind.
	return &File{f}, nil
}

// Close deletes f.
func (f *File) Close() error {
	err := f.File.Close()
	_ = os.Remove(f.Name()) // This is for systems on which New could not remove it.
	return err
}
