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

	"github.com/backflow-ad/backflow/cases/internal/euler/mesh"
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/par"
)

// SU2's forces on mesh_NACA0012_inv.su2 at Mach 0.8 and 1.25°.
const su2CL, su2CD, su2CMz = 0.32693358, 0.02134974, 0.03369767

// A layout is a number of ranks and of workers on each.
type layout struct{ ranks, workers int }

var serial = layout{1, 1}

func sharedFile(t testing.TB, name string) string {
	path := filepath.Join("..", "..", "..", "..", "shared", "meshes", name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("SU2's file is not at %s", path)
	}
	return path
}

func transonic(m *mesh.Mesh) Problem {
	return Problem{Mesh: m, Mach: 0.8, Angle: 1.25, Wall: []string{"airfoil"}, Farfield: []string{"FarField"}}
}

func sharedProblem(t testing.TB, name string) Problem {
	m, err := mesh.ReadFile(sharedFile(t, name))
	require.NoError(t, err)
	return transonic(m)
}

func builtInProblem(t *testing.T, around, layers int) Problem {
	m, err := mesh.NACA0012(around, layers)
	require.NoError(t, err)
	return transonic(m)
}

// withFlow calls body on each rank, with the free stream.
func withFlow(t testing.TB, l layout, p Problem, body func(*flow) error) {
	t.Helper()
	conditions, err := p.conditions()
	require.NoError(t, err)
	require.NoError(t, cluster.Run(l.ranks, func(c *cluster.Comm) error {
		d, err := newDomain(c, par.NewTeam(l.workers), p.Mesh, conditions)
		if err != nil {
			return err
		}
		return body(newFlow(d, p))
	}))
}

// residualOf returns the residual of u, or of the free stream if that is nil.
func residualOf(t *testing.T, l layout, p Problem, u []float64) (residual, forces []float64) {
	withFlow(t, l, p, func(f *flow) error {
		d := f.scheme.d
		if u != nil {
			copy(f.u, d.scatter(u, 4)[:4*d.own])
		}
		r := make([]float64, 4*d.own)
		f.scheme.residual(r, f.u)
		r = d.gather(r, 4, p.Mesh.Points())
		if cl, cd, cmz := f.scheme.forces(f.u); d.comm.Rank() == 0 {
			residual, forces = r, []float64{cl, cd, cmz}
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
	for _, p := range []Problem{builtInProblem(t, 32, 12), channel(t)} {
		p.Farfield, p.Wall, p.Symmetry = slices.Concat(p.Farfield, p.Wall, p.Symmetry), nil, nil
		for _, p.Mach = range []float64{0.3, 2} {
			r, _ := residualOf(t, layout{2, 2}, p, nil)
			assert.Less(t, floats.Norm(r, math.Inf(1)), 1e-12)
		}
	}
}

func TestResidualIsTheSameOnAnyLayout(t *testing.T) {
	p := channel(t)
	var u []float64
	for i := range p.Mesh.Points() {
		x := float64(i)
		u = append(u, 1+0.1*math.Sin(x), 0.6+0.1*math.Cos(x), 0.1*math.Sin(2*x), 2.5+0.1*math.Cos(3*x))
	}
	want, wantForces := residualOf(t, serial, p, u)
	for _, l := range []layout{{1, 3}, {2, 1}, {5, 2}, {p.Mesh.Points() + 3, 2}} {
		got, forces := residualOf(t, l, p, u)
		assert.InDeltaSlice(t, want, got, 1e-14, l)
		assert.InDeltaSlice(t, wantForces, forces, 1e-14, l)
	}
}

// Roe's flux is the upwind one when all waves go one way.
func TestRoeIsUpwindInSupersonicFlow(t *testing.T) {
	a, b, s := newState(1, 3, 2.5, 1), newState(1.3, 2.6, 2.9, 1.2), newFace(1.2, 1.6)
	q := a.rho * (a.u*s.x + a.v*s.y)
	want := []float64{q, q*a.u + a.p*s.x, q*a.v + a.p*s.y, q * a.h}
	f0, f1, f2, f3 := roe(&a, &b, &s)
	assert.InEpsilonSlice(t, want, []float64{f0, f1, f2, f3}, 1e-14)
	f0, f1, f2, f3 = roe(&b, &a, &face{-s.x, -s.y, s.size})
	assert.InEpsilonSlice(t, want, []float64{-f0, -f1, -f2, -f3}, 1e-14)
}
