package results

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/backflow-ad/backflow/internal/atomicfile"
)

// Version is that of the format that Save writes.
const Version = 1

// Load reads a file that Save has written.
func Load(path string) (*Results, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var header struct{ Version int }
	if err := json.Unmarshal(data, &header); err != nil || header.Version < 1 {
		return nil, fmt.Errorf("%s is not a results file, or is damaged", path)
	}
	if header.Version > Version {
		return nil, fmt.Errorf("%s has format version %d, and this program reads up to %d", path, header.Version, Version)
	}
	r := new(Results)
	if err = json.Unmarshal(data, r); err == nil {
		err = r.validate()
	}
	if err != nil {
		return nil, fmt.Errorf("%s is damaged: %w", path, err)
	}
	r.Judge()
	return r, nil
}

func (r *Results) validate() error {
	if len(r.Programs) == 0 || len(r.Points) == 0 || r.Settings.Cores < 1 {
		return errors.New("it lacks programs, points or settings")
	}
	for i, p := range r.Points {
		if min(p.Ranks, p.Workers, p.Nodes, p.Runs) < 1 || r.Program(p.Program) == nil {
			return fmt.Errorf("point %d has no layout, runs or program", i+1)
		}
		for _, s := range p.Samples {
			if err := s.validate(p.Layout); err != nil {
				return fmt.Errorf("a run of point %d: %w", i+1, err)
			}
		}
	}
	return nil
}

// Program returns the one with that name, or nil.
func (r *Results) Program(name string) *Program {
	if i := slices.IndexFunc(r.Programs, func(p Program) bool { return p.Name == name }); i >= 0 {
		return &r.Programs[i]
	}
	return nil
}

// Save judges the points and writes the results as JSON.
func (r *Results) Save(path string) error {
	r.Version = Version
	r.Judge()
	return atomicfile.Write(path, func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", " ")
		return encoder.Encode(r)
	})
}
