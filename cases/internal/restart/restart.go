// Package restart reads and writes the state from which a flow and its adjoints resume.
// Nothing in it depends on ranks or workers. docs/output.md defines the format.
package restart

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"maps"
	"math"
	"os"
	"slices"

	"github.com/backflow-ad/backflow/internal/atomicfile"
)

const (
	magic   = "backflow restart"
	version = 1

	// The magic is followed by the version, the header's length and the file's.
	preamble = len(magic) + 4 + 4 + 8
	checksum = 4
)

// A Mesh identifies one.
type Mesh struct {
	Name        string `json:"name"` // only for messages
	Dim         int    `json:"dimension"`
	Points      int    `json:"points"`
	Fingerprint string `json:"fingerprint"`
}

func (m Mesh) String() string {
	return fmt.Sprintf("%q (%d-D, %d points, fingerprint %q)", m.Name, m.Dim, m.Points, m.Fingerprint)
}

// A State is what a file holds. It does not say whether anything has converged: only
// a residual can. Each field has Dim+2 values for each point, in the mesh file's order.
type State struct {
	Mesh  Mesh    `json:"mesh"`
	Mach  float64 `json:"mach"`
	Angle float64 `json:"aoa"` // in degrees, with the mesh's offset

	// These are what the iteration had come to use.
	CFL     float64 `json:"cfl"`
	Damping float64 `json:"damping"`

	Flow     []float64            `json:"-"` // the conserved variables
	Adjoints map[string][]float64 `json:"-"` // of the residual, by the objective's name
}

type header struct {
	*State
	Objectives []string `json:"adjoints"` // in the order of their fields, which follow the flow
}

// Write replaces the file at path in one step.
func Write(path string, s *State) error { return atomicfile.Write(path, s.encode) }

func (s *State) encode(w io.Writer) error {
	h, fields := header{s, slices.AppendSeq([]string{}, maps.Keys(s.Adjoints))}, [][]float64{s.Flow}
	slices.Sort(h.Objectives)
	for _, name := range h.Objectives {
		fields = append(fields, s.Adjoints[name])
	}
	text, err := json.Marshal(h)
	if err != nil {
		return err
	}
	n := s.Mesh.Points * (s.Mesh.Dim + 2)
	if slices.ContainsFunc(fields, func(field []float64) bool { return len(field) != n }) {
		panic("restart: a field does not fit the mesh")
	}
	data := binary.LittleEndian.AppendUint32([]byte(magic), version)
	data = binary.LittleEndian.AppendUint32(data, uint32(len(text)))
	data = binary.LittleEndian.AppendUint64(data, uint64(preamble+len(text)+8*n*len(fields)+checksum))
	sum := crc32.NewIEEE()
	both := io.MultiWriter(w, sum)
	if _, err := both.Write(append(data, text...)); err != nil {
		return err
	}
	for _, field := range fields {
		for piece := range slices.Chunk(field, 1<<13) {
			if err := binary.Write(both, binary.LittleEndian, piece); err != nil {
				return err
			}
		}
	}
	return binary.Write(w, binary.LittleEndian, sum.Sum32())
}

// Read returns the state at path, which must be one of the given mesh.
func Read(path string, m Mesh) (*State, error) {
	s, err := read(path)
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	}
	if err == nil && (s.Mesh.Dim != m.Dim || s.Mesh.Points != m.Points || s.Mesh.Fingerprint != m.Fingerprint) {
		err = fmt.Errorf("it is of another mesh, %v, and not of %v", s.Mesh, m)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot restart from %s: %w", path, err)
	}
	return s, nil
}

func read(path string) (*State, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it was only read
	return decode(file)
}

// decode allocates by what it has read, never by what the file claims.
func decode(r io.Reader) (*State, error) {
	var buffer bytes.Buffer
	if _, err := buffer.ReadFrom(io.LimitReader(r, int64(preamble))); err != nil {
		return nil, err
	}
	start := buffer.Bytes()
	if n := min(len(start), len(magic)); string(start[:n]) != magic[:n] {
		return nil, errors.New("it is not a restart file")
	}
	if len(start) < preamble {
		return nil, fmt.Errorf("it is cut short, at %d bytes", len(start))
	}
	if v := binary.LittleEndian.Uint32(start[len(magic):]); v > version {
		return nil, fmt.Errorf("it has version %d of the format, and this backflow reads up to version %d; use a newer one", v, version)
	}
	headerBytes := uint64(binary.LittleEndian.Uint32(start[len(magic)+4:]))
	size := binary.LittleEndian.Uint64(start[len(magic)+8:])
	if size < uint64(preamble+checksum)+headerBytes || size > math.MaxInt64 {
		return nil, errors.New("it is damaged: its lengths contradict each other")
	}
	if _, err := buffer.ReadFrom(io.LimitReader(r, int64(size)-int64(preamble)+1)); err != nil {
		return nil, err
	}
	data := buffer.Bytes()
	body := data[:len(data)-checksum]
	switch {
	case uint64(len(data)) < size:
		return nil, fmt.Errorf("it is cut short, at %d of %d bytes", len(data), size)
	case uint64(len(data)) > size:
		return nil, fmt.Errorf("it is damaged: it goes on after its %d bytes", size)
	case crc32.ChecksumIEEE(body) != binary.LittleEndian.Uint32(data[len(body):]):
		return nil, errors.New("it is damaged: its checksum is wrong")
	}
	return parse(body[preamble:][:headerBytes], body[preamble:][headerBytes:])
}

func parse(text, numbers []byte) (*State, error) {
	h := header{State: new(State)}
	if err := json.Unmarshal(text, &h); err != nil {
		return nil, fmt.Errorf("its header is wrong: %w", err)
	}
	m, fields := h.Mesh, 1+len(h.Objectives)
	if perPoint := 8 * (m.Dim + 2) * fields; m.Dim < 2 || m.Dim > 3 || len(numbers)%perPoint != 0 || len(numbers)/perPoint != m.Points {
		return nil, fmt.Errorf("its header is wrong: %d bytes are not %d fields of %v", len(numbers), fields, m)
	}
	next := func() []float64 {
		field := make([]float64, m.Points*(m.Dim+2))
		for i := range field {
			field[i], numbers = math.Float64frombits(binary.LittleEndian.Uint64(numbers)), numbers[8:]
		}
		return field
	}
	h.Flow, h.Adjoints = next(), map[string][]float64{}
	for _, name := range h.Objectives {
		h.Adjoints[name] = next()
	}
	return h.State, nil
}
