// Package atomicfile writes files that are never seen in part. Whenever the process or
// the machine stops, a path has all of its old contents or all of its new ones.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

const (
	draftPrefix = ".backflow-draft-"

	// A draft that has not been written to for so long was left by a killed process.
	abandoned = 24 * time.Hour
)

// Write has fill write a draft, which takes the place of path once it is on the disk.
// The writer is buffered and keeps its first error, so fill need not check each call.
// An error is an *fs.PathError.
func Write(path string, fill func(io.Writer) error) error {
	err := write(path, fill)
	if err == nil {
		return nil
	}
	switch e := err.(type) { // these name the draft
	case *fs.PathError:
		err = e.Err
	case *os.LinkError:
		err = e.Err
	}
	return &fs.PathError{Op: "write", Path: path, Err: err}
}

// MakeDir makes a directory if need be, and fails if no file can be written in it.
func MakeDir(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	draft, err := os.CreateTemp(dir, draftPrefix)
	if err != nil {
		return &fs.PathError{Op: "write", Path: dir, Err: errors.Unwrap(err)}
	}
	return errors.Join(draft.Close(), os.Remove(draft.Name()))
}

func write(path string, fill func(io.Writer) error) error {
	if old, err := os.Stat(path); err == nil && !old.Mode().IsRegular() {
		return errors.New("it is not a regular file") // renaming would replace a device
	}
	dir := filepath.Dir(path)
	removeAbandoned(dir)
	draft, err := os.OpenFile(filepath.Join(dir, draftPrefix+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	defer func() { _, _ = draft.Close(), os.Remove(draft.Name()) }() // both fail after success
	buffer := bufio.NewWriterSize(draft, 1<<16)
	if err := fill(buffer); err != nil {
		return err
	}
	for _, finish := range []func() error{buffer.Flush, draft.Sync, draft.Close} {
		if err := finish(); err != nil {
			return err
		}
	}
	if err := os.Rename(draft.Name(), path); err != nil {
		return err
	}
	// Not all systems can sync a directory. A crash may then bring the old file back.
	if d, err := os.Open(dir); err == nil {
		_, _ = d.Sync(), d.Close()
	}
	return nil
}

// removeAbandoned only tidies up, so its failures do not matter.
func removeAbandoned(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), draftPrefix) {
			continue
		}
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > abandoned {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}
