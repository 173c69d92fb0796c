package euler

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/backflow-ad/backflow/internal/watchdog"
	"github.com/backflow-ad/backflow/tape"
)

// The solver takes short cuts to the median dual. This adds up its triangles one by one.
func TestDualIsMadeOfTheTrianglesBetweenCenters(t *testing.T) {
	withSolver(t, serial, box(t), func(s *Solver) error {
		m, scheme := &s.part.Mesh, &s.flow.scheme
		mean := func(points ...int) (v r3.Vec) {
			for _, p := range points {
				v = r3.Add(v, r3.Vec{X: m.Coords[3*p], Y: m.Coords[3*p+1], Z: m.Coords[3*p+2]})
			}
			return r3.Scale(1/float64(len(points)), v)
		}
		triangle := func(a, b, c, towards r3.Vec) r3.Vec {
			area := r3.Scale(0.5, r3.Cross(r3.Sub(b, a), r3.Sub(c, a)))
			if r3.Dot(area, towards) < 0 {
				return r3.Scale(-1, area)
			}
			return area
		}
		want := map[[2]int]r3.Vec{}
		for _, corners := range m.Elements {
			for _, numbers := range m.Shape(corners).Faces {
				var face []int
				for _, k := range numbers {
					face = append(face, corners[k])
				}
				for k := range face {
					ends := [2]int{face[k], face[(k+1)%len(face)]}
					slices.Sort(ends[:])
					along := r3.Sub(mean(ends[1]), mean(ends[0]))
					want[ends] = r3.Add(want[ends], triangle(mean(ends[:]...), mean(face...), mean(corners...), along))
				}
			}
		}
		require.Len(t, scheme.d.edges, len(want))
		for k, e := range scheme.d.edges {
			v, f := want[[2]int{e.from, e.to}], scheme.faces[k]
			assert.InDeltaSlice(t, []float64{v.X, v.Y, v.Z, r3.Norm(v)}, []float64{f.x, f.y, f.z, f.size}, 1e-15)
		}
		return nil
	})
}

// The dissipation counts the edges of a point, so the two differ by some of it.
func TestExtrudedMeshGivesNearlyTheFlatForces(t *testing.T) {
	if watchdog.Race {
		t.Skip("nothing here is concurrent")
	}
	quadrilaterals := builtInProblem(t, 64, 16)
	for _, p := range []trial{quadrilaterals, transonic(triangulated(t, quadrilaterals.Mesh))} {
		p.Tolerance = 1e-6
		var forces []Forces
		for _, p := range []trial{p, extruded(t, p, 1)} {
			withSolver(t, serial, p, func(s *Solver) error {
				err := s.Flow(func(Iteration) {})
				forces = append(forces, s.Forces())
				return err
			})
		}
		agree(t, "CL", forces[0].CL, forces[1].CL, 0.05)
		agree(t, "CD", forces[0].CD, forces[1].CD, 0.05)
		assert.InDelta(t, forces[0].CMz, forces[1].CMz, 0.05*forces[0].CL)
	}
}

func TestGradientOfEachObjectiveIn3D(t *testing.T) {
	trials := map[Objective]trial{Drag: wing(t, 8, 4, 2), Lift: wing(t, 8, 5, 2), Moment: wing(t, 12, 4, 2)}
	for objective, p := range trials {
		if watchdog.Race && objective != Drag {
			continue
		}
		t.Run(objective.String(), func(t *testing.T) {
			p.Objective = objective
			r := solved(t, serial, tape.Options{}, p)
			assert.Equal(t, map[Objective]float64{Drag: r.CD, Lift: r.CL, Moment: r.CMz}[objective], r.Figures.Objective)
			if objective != Moment { // its axis stays where it is
				checkIdentities(t, r)
			}
			checkDifferences(t, p, r)
			checkSame(t, r, solved(t, layout{2, 2}, tape.Options{}, p))
		})
	}
}
