package design

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/backflow-ad/backflow/cases/internal/euler"
	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cases/internal/mesh"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/par"
)

type layout struct{ ranks, workers int }

var serial = layout{1, 1}

func transonic() euler.Problem {
	return euler.Problem{Mach: 0.8, Angle: 1.25, Wall: []string{"Airfoil"}, Farfield: []string{"farfield"}, Tolerance: DefaultTolerance}
}

func naca(t *testing.T, around, layers int) *mesh.Mesh {
	m, err := mesh.NACA0012(around, layers)
	require.NoError(t, err)
	return m
}

// mapped moves each point of a mesh.
func mapped(t *testing.T, m *mesh.Mesh, f func(complex128) complex128) *mesh.Mesh {
	for p := range m.Points() {
		z := f(pointOf(m.Coords, p))
		m.Coords[2*p], m.Coords[2*p+1] = real(z), imag(z)
	}
	require.NoError(t, m.Check())
	return m
}

func onParts(l layout, m *mesh.Mesh, body func(measure.Settings, *mesh.Part) error) error {
	return cluster.Run(l.ranks, func(c *cluster.Comm) error {
		part, err := mesh.Distribute(c, l.workers, func() (*mesh.Mesh, error) { return m, nil })
		if err != nil {
			return err
		}
		return body(measure.Settings{Comm: c, Team: par.NewTeam(l.workers)}, part)
	})
}

func withModel(l layout, whole *mesh.Mesh, p euler.Problem, body func(*model)) error {
	return onParts(l, whole, func(s measure.Settings, part *mesh.Part) error {
		m, err := newModel(s, part, p)
		if err == nil {
			defer m.solver.Close()
			body(m)
		}
		return err
	})
}

func randomDesign(seed uint64, size float64) []float64 {
	random, amplitudes := rand.New(rand.NewPCG(seed, 0)), make([]float64, Bumps)
	for k := range amplitudes {
		amplitudes[k] = size * (2*random.Float64() - 1)
	}
	return amplitudes
}

func TestBumps(t *testing.T) {
	for k := range bumpsPerSide {
		assert.InDelta(t, 1, bump(k, 0.05*float64(k+1)), 1e-14)
		assert.InDelta(t, 0, bump(k, 0)+bump(k, 1), 1e-40)
	}
	assert.InDelta(t, 0.125, bump(9, 1.0/6), 1e-15)  // sin³(πx)
	assert.InDelta(t, 0.125, bump(4, 1.0/36), 1e-15) // sin³(π√x)
}

func TestWallMovesByTheBumpsAndOtherBoundariesStay(t *testing.T) {
	// The far field comes as close as a tunnel's wall, so that it limits the reach.
	squeezed := func(z complex128) complex128 { return complex(real(z), 0.3*math.Tanh(imag(z)/4)+imag(z)/400) }
	for _, whole := range []*mesh.Mesh{naca(t, 32, 10), mapped(t, naca(t, 32, 10), squeezed)} {
		require.NoError(t, withModel(serial, whole, transonic(), func(m *model) {
			amplitudes := make([]float64, Bumps)
			amplitudes[9], amplitudes[bumpsPerSide+9] = 0.002, 0.001
			before, after := m.part.Coords, deform(amplitudes, m.deformation)
			for _, marker := range m.part.Markers {
				for _, p := range slices.Concat(marker.Faces...) {
					want := pointOf(before, p)
					if shape := math.Pow(math.Sin(math.Pi*real(want)), 3); marker.Is("airfoil") && imag(want) > 0 {
						want += complex(0, 0.002*shape)
					} else if marker.Is("airfoil") {
						want -= complex(0, 0.001*shape)
					}
					assert.Less(t, cmplx.Abs(pointOf(after, p)-want), 1e-15, marker.Name)
				}
			}
		}))
	}
}

func TestThicknessIsThatOfTheMovedMesh(t *testing.T) {
	// With camber and shear, the two sides have their points at different x.
	whole := mapped(t, naca(t, 64, 8), func(z complex128) complex128 {
		x := real(z) + 0.1*imag(z)
		return complex(x, imag(z)+0.03*math.Sin(math.Pi*x))
	})
	require.NoError(t, withModel(serial, whole, transonic(), func(m *model) {
		assert.InDelta(t, 0.12, thicknesses(make([]float64, Bumps), m.airfoil)[0], 5e-4)
		amplitudes := randomDesign(1, 0.002)
		moved := m.part.Gather(m.settings.Comm, deform(amplitudes, m.deformation), 2)
		var coords []float64
		for _, p := range m.wall {
			coords = append(coords, moved[2*p], moved[2*p+1])
		}
		a, err := newAirfoil(coords, 0)
		if assert.NoError(t, err) {
			assert.InDeltaSlice(t, thicknesses(make([]float64, Bumps), a), thicknesses(amplitudes, m.airfoil), 1e-14)
		}
	}))
}

func TestBluntTail(t *testing.T) {
	a, err := newAirfoil([]float64{0, 0, 0.3, 0.06, 1, 0.002, 1, 0, 1, -0.002, 0.3, -0.06}, 0)
	require.NoError(t, err)
	assert.Zero(t, a.nose)
	assert.InDelta(t, 0.12, thicknesses(make([]float64, Bumps), a)[0], 1e-4)
}

func TestWhatIsNoAirfoil(t *testing.T) {
	for want, coords := range map[string][]float64{
		"the flow is inside":        {0, 0, 0.3, -0.06, 1, 0, 0.3, 0.06},
		"0.8 chords thick":          {0, 0, 0.5, 0.4, 1, 0, 0.5, -0.4},
		"the lower side turns back": {0, 0, 0.3, 0.06, 1, 0, 0.6, -0.02, 0.7, -0.05, 0.3, -0.06},
		"touch or cross":            {0, 0, 0.3, 0.06, 0.8, -0.02, 1, 0, 0.8, 0, 0.3, -0.06},
	} {
		_, err := newAirfoil(coords, 0)
		assert.ErrorContains(t, err, want)
	}

	half := naca(t, 12, 4)
	faces := half.Markers[0].Faces
	half.Markers[0].Faces = faces[:6]
	half.Markers = append(half.Markers, mesh.Marker{Name: "rest", Faces: faces[6:]})
	p := transonic()
	p.Symmetry = []string{"rest"}
	assert.ErrorContains(t, withModel(layout{2, 1}, half, p, func(*model) {}), "the wall is not closed")
	_, err := outline(half, []string{"airfoil", "rest"})
	assert.NoError(t, err)
	_, err = outline(half, []string{"airfoil", "rest", "farfield"})
	assert.ErrorContains(t, err, "several pieces")
	_, err = outline(half, nil)
	assert.ErrorContains(t, err, "no wall")
}
