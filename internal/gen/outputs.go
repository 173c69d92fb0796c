package gen

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/backflow-ad/backflow/internal/atomicfile"
	"github.com/backflow-ad/backflow/internal/gen/source"
)

// outputs are the texts of generated files by path, with nil for one that must go.
type outputs map[string][]byte

// add takes the files of a round. Old ones go unless some round writes them.
func (all outputs) add(packages []*source.Package, files map[*source.Package]map[string][]byte) {
	for _, pkg := range packages {
		for _, name := range pkg.Generated {
			path := filepath.Join(pkg.Dir, name)
			if _, written := all[path]; !written {
				all[path] = nil
			}
		}
		for name, text := range files[pkg] {
			all[filepath.Join(pkg.Dir, name)] = text
		}
	}
}

// changes returns those that differ from what is on the disk.
func (all outputs) changes() (outputs, error) {
	changes := outputs{}
	for path, text := range all {
		switch old, err := os.ReadFile(path); {
		case err != nil && !errors.Is(err, fs.ErrNotExist):
			return nil, err
		case len(old) > 0 && !bytes.HasPrefix(old, []byte(source.Header)):
			return nil, fmt.Errorf("%s was not written by backflow gen; move it, or choose another -output", source.Short(path))
		case !bytes.Equal(bytes.ReplaceAll(old, []byte("\r\n"), []byte("\n")), text):
			changes[path] = text
		}
	}
	return changes, nil
}

// write never leaves half a file.
func (all outputs) write(path string) error {
	if all[path] == nil {
		return os.Remove(path)
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(all[path])
		return err
	})
}
