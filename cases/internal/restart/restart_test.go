package restart

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var sample = &State{
	Mesh: Mesh{"two \"points\"", 2, 2, "0123456789abcdef"},
	Mach: 0.8, Angle: 1.25, CFL: 1000, Damping: 0.05,
	Flow:     []float64{1, 0.9, 0.1, 2.9, 1.1, -0.5, math.SmallestNonzeroFloat64, math.Pi},
	Adjoints: map[string][]float64{"cl": {1, 2, 3, 4, 5, 6, 7, 8}, "cd": {-1, -2, -3, -4, -5, -6, -7, 1e300}},
}

func encoded(t testing.TB) []byte {
	var file bytes.Buffer
	require.NoError(t, sample.encode(&file))
	return file.Bytes()
}

// The file was made from the format's description by another program. Every release
// must read it, so never write it again.
func TestVersion1(t *testing.T) {
	s, err := Read("testdata/v1.restart", sample.Mesh)
	require.NoError(t, err)
	assert.Equal(t, sample, s)
}

func TestOnlyItsOwnMesh(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	_, err := Read(path, sample.Mesh)
	assert.ErrorIs(t, err, os.ErrNotExist)

	require.NoError(t, Write(path, sample))
	m := sample.Mesh
	s, err := Read(path, Mesh{"renamed", m.Dim, m.Points, m.Fingerprint})
	require.NoError(t, err)
	assert.Equal(t, sample, s)
	for _, other := range []Mesh{{m.Name, 3, m.Points, m.Fingerprint}, {m.Name, m.Dim, 3, m.Fingerprint}, {m.Name, m.Dim, m.Points, "f"}} {
		_, err := Read(path, other)
		assert.ErrorContains(t, err, "cannot restart from "+path+": it is of another mesh")
	}
}

func TestEveryCutAndEveryFlippedBit(t *testing.T) {
	whole := encoded(t)
	problem := func(data []byte) error {
		_, err := decode(bytes.NewReader(data))
		return err
	}
	for n := range whole {
		require.ErrorContains(t, problem(whole[:n]), "cut short", n)
		for bit := range 8 {
			data := slices.Clone(whole)
			data[n] ^= 1 << bit
			if require.Error(t, problem(data), n); n >= preamble {
				require.ErrorContains(t, problem(data), "checksum", n)
			}
		}
	}
	assert.ErrorContains(t, problem(append(slices.Clone(whole), 0)), "goes on after")
	assert.ErrorContains(t, problem([]byte("NDIME= 2\n")), "not a restart file")
	whole[len(magic)] = version + 1
	assert.ErrorContains(t, problem(whole), "has version 2 of the format, and this backflow reads up to version 1")
}

// FuzzParse starts behind the checksum, which would stop every mutation.
func FuzzParse(f *testing.F) {
	for _, text := range []string{
		`{"mesh":{"dimension":2,"points":1},"adjoints":["cd"]}`, `{"mesh":{"dimension":2,"points":2},"later":1}`,
		`{"mesh":{"dimension":2,"points":4611686018427387906}}`, `{"mesh":{"dimension":-2,"points":-1}}`, `null`, `{`,
	} {
		f.Add([]byte(text), make([]byte, 64))
	}
	f.Fuzz(func(t *testing.T, text, numbers []byte) {
		if s, err := parse(text, numbers); err == nil {
			assert.Len(t, s.Flow, s.Mesh.Points*(s.Mesh.Dim+2))
			assert.LessOrEqual(t, 8*len(s.Flow)*(1+len(s.Adjoints)), len(numbers))
		}
	})
}
