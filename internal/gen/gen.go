// Package gen writes the twins of plain Go functions. The pipeline is in passes.go, and
// the work of its passes in the packages source, activity, emit, values and vectors.
// Packages rules and model hold what is known about library functions.
package gen

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/backflow-ad/backflow/internal/gen/source"
)

// Options say what to generate. Zero fields mean defaults.
type Options struct {
	Dir      string   // the working directory
	Patterns []string // packages, as for the go command; by default the one in Dir
	Tags     string   // build tags, separated by commas
	Output   string   // the name of the generated file in those packages; by default ad_gen.go
	Check    bool     // write nothing, and fail if anything would change
}

// Run writes the twins. After an error about the user's code, no file has changed.
func Run(o Options) error {
	if len(o.Patterns) == 0 {
		o.Patterns = []string{"."}
	}
	stem, ok := source.DefaultStem, true
	if o.Output != "" {
		stem, ok = strings.CutSuffix(o.Output, ".go")
	}
	if !ok || stem == "" || stem != filepath.Base(stem) || strings.HasSuffix(stem, "_test") || strings.ContainsAny(stem[:1], "._") {
		return fmt.Errorf("the output %q must be the name of a Go file, without a directory or _test", o.Output)
	}
	files, err := generate(source.NewRun(o.Dir, o.Tags, o.Patterns, stem))
	if err != nil {
		return err
	}
	changes, err := files.changes()
	if err != nil {
		return err
	}
	var errs []error
	for _, path := range slices.Sorted(maps.Keys(changes)) {
		if o.Check {
			errs = append(errs, fmt.Errorf("%s is out of date; run backflow gen", source.Short(path)))
		} else {
			errs = append(errs, changes.write(path))
		}
	}
	return errors.Join(errs...)
}
