package euler

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cases/internal/mesh"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/par"
)

// SU2's forces on mesh_NACA0012_inv.su2 at Mach 0.8 and 1.25°.
const su2CL, su2CD, su2CMz = 0.32693358, 0.02134974, 0.03369767

// A layout is a number of ranks and of workers on each.
type layout struct{ ranks, workers int }

var serial = layout{1, 1}

// A trial is a problem with its mesh.
type trial struct {
	Problem
	Mesh *mesh.Mesh
}

func (p trial) distribute(c *cluster.Comm, workers int) (*mesh.Part, error) {
	return mesh.Distribute(c, workers, func() (*mesh.Mesh, error) { return p.Mesh, nil })
}

func sharedFile(t testing.TB, name string) string {
	path := filepath.Join("..", "..", "..", "..", "shared", "meshes", name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("SU2's file is not at %s", path)
	}
	return path
}

func transonic(m *mesh.Mesh) trial {
	return trial{Problem{Mach: 0.8, Angle: 1.25, Wall: []string{"airfoil"}, Farfield: []string{"FarField"}}, m}
}

func sharedProblem(t testing.TB, name string) trial {
	m, err := mesh.ReadFile(sharedFile(t, name))
	require.NoError(t, err)
	return transonic(m)
}

func builtInProblem(t testing.TB, around, layers int) trial {
	m, err := mesh.NACA0012(around, layers)
	require.NoError(t, err)
	return transonic(m)
}

// withSolver calls body on each rank, with the free stream.
func withSolver(t testing.TB, l layout, p trial, body func(*Solver) error) {
	t.Helper()
	require.NoError(t, cluster.Run(l.ranks, func(c *cluster.Comm) error {
		part, err := p.distribute(c, l.workers)
		if err != nil {
			return err
		}
		s, err := NewSolver(measure.Settings{Comm: c, Team: par.NewTeam(l.workers)}, part, p.Problem)
		if err != nil {
			return err
		}
		defer s.Close()
		return body(s)
	}))
}

func withFlow(t testing.TB, l layout, p trial, body func(*flow) error) {
	t.Helper()
	withSolver(t, l, p, func(s *Solver) error { return body(s.flow) })
}

// residualOf returns the residual of u, or of the free stream if that is nil.
func residualOf(t *testing.T, l layout, p trial, u []float64) (residual, forces []float64) {
	withSolver(t, l, p, func(s *Solver) error {
		f, d := s.flow, s.flow.scheme.d
		if u != nil {
			s.SetConserved(s.part.Scatter(d.comm, u, d.width))
		}
		r := make([]float64, len(f.own()))
		f.scheme.residual(r, f.u)
		r = s.part.Gather(d.comm, r, d.width)
		if f := s.Forces(); d.comm.Rank() == 0 {
			residual, forces = r, []float64{f.CL, f.CD, f.CMz}
		}
		return nil
	})
	return residual, forces
}

func TestResidualOfSU2Solution(t *testing.T) {
	p := sharedProblem(t, "mesh_NACA0012_inv.su2")
	text, err := os.ReadFile(sharedFile(t, "solution_flow_2015_weakwall.csv"))
	require.NoError(t, err)
	table := csv.NewReader(strings.NewReader(string(text)))
	table.FieldsPerRecord = -1
	rows, err := table.ReadAll()
	require.NoError(t, err)
	var u []float64
	for _, row := range rows[1:] {
		for _, field := range row[3:7] {
			v, err := strconv.ParseFloat(field, 64)
			require.NoError(t, err)
			u = append(u, v)
		}
	}
	for _, l := range []layout{serial, {3, 2}} {
		r, forces := residualOf(t, l, p, u)
		rms := floats.Norm(r, 2) / math.Sqrt(float64(len(r)))
		t.Logf("%v: root mean square %.3g, largest %.3g", l, rms, floats.Norm(r, math.Inf(1)))
		assert.Less(t, rms, 1e-11)
		assert.InDeltaSlice(t, []float64{su2CL, su2CD, su2CMz}, forces, 1e-8)
	}
}

func TestUniformFlowStaysUniform(t *testing.T) {
	for _, p := range []trial{builtInProblem(t, 32, 12), channel(t), box(t), wing(t, 12, 4, 3), extruded(t, channel(t), 2)} {
		p.Farfield, p.Wall, p.Symmetry = slices.Concat(p.Farfield, p.Wall, p.Symmetry), nil, nil
		for _, p.Mach = range []float64{0.3, 2} {
			r, _ := residualOf(t, layout{2, 2}, p, nil)
			t.Logf("%s: %.1e", p.Mesh.Name, floats.Norm(r, math.Inf(1)))
			assert.Less(t, floats.Norm(r, math.Inf(1)), 1e-12)
		}
	}
}

// rough returns a flow without a pattern.
func rough(m *mesh.Mesh) (u []float64) {
	for i := range m.Points() {
		x := float64(i)
		u = append(u, 1+0.1*math.Sin(x), 0.6+0.1*math.Cos(x), 0.1*math.Sin(2*x))
		if m.Dim == 3 {
			u = append(u, 0.1*math.Cos(5*x))
		}
		u = append(u, 2.5+0.1*math.Cos(3*x))
	}
	return u
}

func TestResidualIsTheSameOnAnyLayout(t *testing.T) {
	for _, p := range []trial{channel(t), box(t), extruded(t, channel(t), 1)} {
		u := rough(p.Mesh)
		want, wantForces := residualOf(t, serial, p, u)
		for _, l := range []layout{{1, 3}, {2, 1}, {5, 2}, {min(p.Mesh.Points()+3, 120), 2}} {
			got, forces := residualOf(t, l, p, u)
			assert.InDeltaSlice(t, want, got, 1e-14, l)
			assert.InDeltaSlice(t, wantForces, forces, 1e-14, l)
		}
	}
}

// Roe's flux is the upwind one when all waves go one way.
func TestRoeIsUpwindInSupersonicFlow(t *testing.T) {
	a, b, s := newState(1, 3, 2.5, 0.7, 1), newState(1.3, 2.6, 2.9, -0.4, 1.2), newFace(1.2, 1.6, 0.3)
	q := a.rho * (a.u*s.x + a.v*s.y + a.w*s.z)
	want := []float64{q, q*a.u + a.p*s.x, q*a.v + a.p*s.y, q*a.w + a.p*s.z, q * a.h}
	f := roe(&a, &b, &s)
	assert.InEpsilonSlice(t, want, []float64{f.mass, f.x, f.y, f.z, f.energy}, 1e-14)
	f = roe(&b, &a, &face{-s.x, -s.y, -s.z, s.size})
	assert.InEpsilonSlice(t, want, []float64{-f.mass, -f.x, -f.y, -f.z, -f.energy}, 1e-14)
}
