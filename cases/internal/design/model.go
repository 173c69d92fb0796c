package design

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/backflow-ad/backflow/cases/internal/euler"
	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/cases/internal/mesh"
	"github.com/backflow-ad/backflow/tape"
)

var errFolded = errors.New("an element folds")

// A Cost adds up the flow solutions or the adjoints, failed ones too.
type Cost struct {
	Count, Iterations int
	Seconds           float64
}

// add runs an iteration.
func (c *Cost) add(converge func(report func(euler.Iteration)) error) error {
	start, last := time.Now(), 0
	err := converge(func(it euler.Iteration) { last = it.Number })
	*c = Cost{c.Count + 1, c.Iterations + last, c.Seconds + time.Since(start).Seconds()}
	return err
}

// A model gives the forces of a design, and their gradients. All ranks call each method together.
type model struct {
	settings    measure.Settings
	part        *mesh.Part
	solver      *euler.Solver
	wall        []int // on rank 0, the outline's points in the whole mesh
	airfoil     *airfoil
	deformation *deformation

	amplitudes, coords, flow []float64 // of the latest design that was solved

	// origin is the flow that each solution starts from: the first, and then that of the latest
	// gradient. A step that has gone too far would be a worse start for a shorter one.
	origin []float64

	flows, adjoints Cost
}

func newModel(settings measure.Settings, part *mesh.Part, p euler.Problem) (*model, error) {
	if part.Dim != 2 {
		return nil, fmt.Errorf("%s is a 3-D mesh, and only a 2-D airfoil can be designed", part.Name)
	}
	solver, err := euler.NewSolver(settings, part, p)
	if err != nil {
		return nil, err
	}
	m := &model{settings: settings, part: part, solver: solver}
	if err := m.findAirfoil(p); err != nil {
		return nil, fmt.Errorf("%s has no airfoil to design: %w", part.Name, err)
	}
	m.deformation = newDeformation(settings.Comm, settings.Team, &part.Mesh, m.airfoil, p.Wall)
	return m, nil
}

// findAirfoil traces the outline on rank 0, and gives it to all.
func (m *model) findAirfoil(p euler.Problem) (err error) {
	c := m.settings.Comm
	var own []float64
	if whole := m.part.Collect(c); whole != nil {
		if m.wall, err = outline(whole, p.Wall); err != nil {
			return err
		}
		for _, point := range m.wall {
			own = append(own, whole.Coords[2*point:2*point+2]...)
		}
	}
	coords := m.fromRankZero(own, int(c.Sum(float64(len(own)))))
	m.airfoil, err = newAirfoil(coords, p.Angle+m.part.AngleOffset)
	return err
}

// fromRankZero returns a copy of that rank's n values.
func (m *model) fromRankZero(own []float64, n int) []float64 {
	all := make([]float64, n)
	copy(all, own)
	m.settings.Comm.Broadcast(all, 0)
	return all
}

// onRankZero returns a rank's share of what counts once.
func (m *model) onRankZero(all []float64) []float64 {
	if m.settings.Comm.Rank() != 0 {
		return all[:0]
	}
	return all
}

// solve converges the flow around a design.
func (m *model) solve(amplitudes []float64) (euler.Forces, error) {
	coords := deform(amplitudes, m.deformation)
	if m.deformation.folds(m.part.Elements, coords) {
		return euler.Forces{}, errFolded
	}
	if m.origin != nil {
		m.solver.SetConserved(m.origin)
	}
	m.solver.Move(coords[:2*m.part.Own()])
	if err := m.flows.add(m.solver.Flow); err != nil {
		return euler.Forces{}, err
	}
	m.amplitudes, m.coords, m.flow = slices.Clone(amplitudes), coords, m.solver.Conserved()
	if m.origin == nil {
		m.origin = m.flow
	}
	return m.solver.Forces(), nil
}

// byPoints returns the gradient of a force by the own points, after a solve.
func (m *model) byPoints(force euler.Objective) ([]float64, error) {
	var g euler.Gradient
	err := m.adjoints.add(func(report func(euler.Iteration)) (err error) {
		g, err = m.solver.Adjoint(force, report)
		return err
	})
	return g.Coords, err
}

// gradient carries that back through the deformation, to the amplitudes.
func (m *model) gradient(force euler.Objective) ([]float64, error) {
	byPoints, err := m.byPoints(force)
	if err != nil {
		return nil, err
	}
	m.origin = m.flow
	t := tape.New(&m.settings.Tape)
	defer t.Close()
	x := t.Inputs(m.onRankZero(m.amplitudes))
	if y := workAD(t, x, m.deformation, byPoints); len(x) > 0 {
		t.Seed(y, 1)
	}
	if err := t.Reverse(); err != nil {
		return nil, err
	}
	own := make([]float64, len(x))
	for k := range x {
		own[k] = t.Adjoint(x[k])
	}
	return m.fromRankZero(own, Bumps), nil
}

// collect returns, on rank 0, the whole mesh of the latest solve and its pressure.
func (m *model) collect() (*mesh.Mesh, []float64) {
	moved := *m.part
	moved.Coords = m.coords
	return moved.Collect(m.settings.Comm), moved.Gather(m.settings.Comm, m.solver.Pressure(), 1)
}
