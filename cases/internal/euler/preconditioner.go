package euler

import (
	"math"
	"slices"
)

// A caution trades the speed of the iteration for its stability.
type caution struct {
	cfl float64 // of the local pseudo-time step

	// Damping is dissipation beyond the scheme's own, in units of the spectral
	// radius. The Rusanov flux has 0.5.
	damping float64
}

// A preconditioner is a block ILU(0) factorisation of a first-order Jacobian of
// the residual, without the coupling between the workers' blocks. Row i is stored
// divided by its pivot, and the diagonal entry is that pivot's inverse.
type preconditioner struct {
	rows     []int // row i has the entries from rows[i] up to rows[i+1]
	diagonal []int
	columns  []int // ascending within a row
	entries  []block
}

func newPreconditioner(d *domain) *preconditioner {
	p := &preconditioner{rows: []int{0}}
	for b := range len(d.blocks) - 1 {
		lo, hi := d.blocks[b], d.blocks[b+1]
		for i := lo; i < hi; i++ {
			row := []int{i}
			for _, l := range d.links[i] {
				if lo <= l.point && l.point < hi {
					row = append(row, l.point)
				}
			}
			slices.Sort(row)
			p.diagonal = append(p.diagonal, len(p.columns)+slices.Index(row, i))
			p.columns = append(p.columns, row...)
			p.rows = append(p.rows, len(p.columns))
		}
	}
	p.entries = make([]block, len(p.columns))
	return p
}

// entry returns the block at row i and column j, or nil if there is none.
func (p *preconditioner) entry(i, j int) *block {
	if k := slices.Index(p.columns[p.rows[i]:p.rows[i+1]], j); k >= 0 {
		return &p.entries[p.rows[i]+k]
	}
	return nil
}

// update linearises about the flow of the latest residual.
func (p *preconditioner) update(s *scheme, c caution) {
	s.d.team.For(len(s.d.blocks)-1, func(lo, hi int) {
		for i := s.d.blocks[lo]; i < s.d.blocks[hi]; i++ {
			p.assemble(s, i, c)
			p.factor(i)
		}
	})
}

func (p *preconditioner) assemble(s *scheme, i int, c caution) {
	clear(p.entries[p.rows[i]:p.rows[i+1]])
	a, diagonal := &s.states[i], &p.entries[p.diagonal[i]]
	for _, l := range s.d.links[i] {
		b, f := &s.states[l.point], &s.faces[l.edge]
		radius := (a.radius(f) + b.radius(f)) / 2
		second, fourth := dissipation(a, b, s.around(i), s.around(l.point), f, s.d.edges[l.edge].sigma)
		// The third difference is lumped into the first, and the sensor makes the
		// first grow faster than linearly.
		damping := 1.5*second + float64(len(s.d.links[i])+1)*fourth + c.damping*radius
		diagonal.addFlux(a, l.sign*f.x, l.sign*f.y, damping)
		diagonal.addDiagonal(radius / c.cfl)
		if entry := p.entry(i, l.point); entry != nil {
			entry.addFlux(b, l.sign*f.x, l.sign*f.y, -damping)
		}
	}
	for k := s.d.patchesAt[i]; k < s.d.patchesAt[i+1]; k++ {
		f := &s.borders[k]
		if s.d.patches[k].condition == farfield {
			diagonal.addFlux(a, f.x, f.y, a.radius(f)/2)
			continue
		}
		for column, dp := range a.pressureGradient() {
			diagonal[4+column] += f.x * dp
			diagonal[8+column] += f.y * dp
		}
	}
}

// radius is the spectral radius of the flux through f.
func (a *state) radius(f *face) float64 { return math.Abs(a.u*f.x+a.v*f.y) + a.c*f.size }

// pressureGradient is by the conserved variables.
func (a *state) pressureGradient() [4]float64 {
	return [4]float64{(gamma - 1) * (a.u*a.u + a.v*a.v) / 2, -(gamma - 1) * a.u, -(gamma - 1) * a.v, gamma - 1}
}

// addFlux adds one side's part of the linearised flux through the area (x, y):
// half of the convective Jacobian, and damping times that of (ρ, ρu, ρv, ρH).
func (a *block) addFlux(w *state, x, y, damping float64) {
	x, y = x/2, y/2
	q := w.u*x + w.v*y
	dq := [4]float64{-q, x, y, 0}
	for c, dp := range w.pressureGradient() {
		a[c] += dq[c]
		a[4+c] += w.u*dq[c] + x*dp
		a[8+c] += w.v*dq[c] + y*dp
		a[12+c] += w.h*dq[c] + (q+damping)*dp
	}
	a.addDiagonal(q + damping)
}

// factor eliminates row i with the rows above it.
func (p *preconditioner) factor(i int) {
	for k := p.rows[i]; k < p.diagonal[i]; k++ {
		j := p.columns[k]
		for m := p.diagonal[j] + 1; m < p.rows[j+1]; m++ {
			if entry := p.entry(i, p.columns[m]); entry != nil {
				product := p.entries[k].times(&p.entries[m])
				entry.add(-1, &product)
			}
		}
	}
	pivot := &p.entries[p.diagonal[i]]
	pivot.invert()
	for k := p.rows[i]; k < p.rows[i+1]; k++ {
		if k != p.diagonal[i] {
			p.entries[k] = pivot.times(&p.entries[k])
		}
	}
}

// apply replaces x by P⁻¹x.
func (p *preconditioner) apply(d *domain, x []float64) {
	d.team.For(len(d.blocks)-1, func(lo, hi int) { p.solve(x, d.blocks[lo], d.blocks[hi]) })
}

// solve is apply in the rows from lo up to hi, which are whole blocks of the domain.
func (p *preconditioner) solve(x []float64, lo, hi int) {
	for i := lo; i < hi; i++ {
		y := x[4*i : 4*i+4]
		y0, y1, y2, y3 := p.entries[p.diagonal[i]].apply(y)
		for k := p.rows[i]; k < p.diagonal[i]; k++ {
			j := p.columns[k]
			z0, z1, z2, z3 := p.entries[k].apply(x[4*j : 4*j+4])
			y0, y1, y2, y3 = y0-z0, y1-z1, y2-z2, y3-z3
		}
		y[0], y[1], y[2], y[3] = y0, y1, y2, y3
	}
	for i := hi - 1; i >= lo; i-- {
		y := x[4*i : 4*i+4]
		y0, y1, y2, y3 := y[0], y[1], y[2], y[3]
		for k := p.diagonal[i] + 1; k < p.rows[i+1]; k++ {
			j := p.columns[k]
			z0, z1, z2, z3 := p.entries[k].apply(x[4*j : 4*j+4])
			y0, y1, y2, y3 = y0-z0, y1-z1, y2-z2, y3-z3
		}
		y[0], y[1], y[2], y[3] = y0, y1, y2, y3
	}
}
