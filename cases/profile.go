package cases

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/backflow-ad/backflow/internal/atomicfile"
)

// writeProfile saves the profile of the case's tapes, and prints its tables.
func (o *outcome) writeProfile(path string, tables io.Writer) error {
	p := o.figures.Profile
	if p == nil {
		return cmp.Or(o.figures.ProfileErr, errors.New("-profile: this run has recorded no tape"))
	}
	if err := atomicfile.Write(path, p.Write); err != nil {
		return fmt.Errorf("-profile: %w", err)
	}
	o.files = append(o.files, path)
	_, err := fmt.Fprintln(tables, p)
	return err
}
