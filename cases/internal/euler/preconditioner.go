package euler

import "slices"

// A caution trades the speed of the iteration for its stability.
type caution struct {
	cfl float64 // of the local pseudo-time step

	// Damping is dissipation beyond the scheme's own, in units of the spectral
	// radius. The Rusanov flux has 0.5.
	damping float64
}

// A preconditioner is a block ILU(0) factorisation of a first-order Jacobian of
// the residual, without the coupling between the workers' blocks. The diagonal entry
// of a row is its pivot's inverse, and the others are stored times minus that.
type preconditioner struct {
	rows     []int // row i has the entries from rows[i] up to rows[i+1]
	diagonal []int
	columns  []int     // ascending within a row
	entries  []float64 // a block for each
	width    int       // of a block
}

func newPreconditioner(d *domain) *preconditioner {
	p := &preconditioner{rows: []int{0}, width: d.width}
	for b := range len(d.blocks) - 1 {
		lo, hi := d.blocks[b], d.blocks[b+1]
		for i := lo; i < hi; i++ {
			row := []int{i}
			for _, l := range d.links[i] {
				if j := int(l.point); lo <= j && j < hi {
					row = append(row, j)
				}
			}
			slices.Sort(row)
			p.diagonal = append(p.diagonal, len(p.columns)+slices.Index(row, i))
			p.columns = append(p.columns, row...)
			p.rows = append(p.rows, len(p.columns))
		}
	}
	p.entries = make([]float64, d.width*d.width*len(p.columns))
	return p
}

func (p *preconditioner) block(k int) block {
	size := p.width * p.width
	return p.entries[size*k : size*(k+1)]
}

// entry returns the block at row i and column j, or nil if there is none.
func (p *preconditioner) entry(i, j int) block {
	if k := slices.Index(p.columns[p.rows[i]:p.rows[i+1]], j); k >= 0 {
		return p.block(p.rows[i] + k)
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
	n := p.width
	clear(p.entries[n*n*p.rows[i] : n*n*p.rows[i+1]])
	a, diagonal := &s.states[i], p.block(p.diagonal[i])
	for _, l := range s.d.links[i] {
		j, f, sign := int(l.point), &s.faces[l.edge], float64(l.sign)
		b, outward := &s.states[j], face{sign * f.x, sign * f.y, sign * f.z, f.size}
		radius := (a.radius(f) + b.radius(f)) / 2
		second, fourth := dissipation(radius, s.around(i), s.around(j), s.d.edges[l.edge].sigma)
		// The third difference is lumped into the first, and the sensor makes the
		// first grow faster than linearly.
		damping := 1.5*second + float64(len(s.d.links[i])+1)*fourth + c.damping*radius
		diagonal.addFlux(a, &outward, damping, n)
		diagonal.addDiagonal(radius/c.cfl, n)
		if entry := p.entry(i, j); entry != nil {
			entry.addFlux(b, &outward, -damping, n)
		}
	}
	for k := s.d.patchesAt[i]; k < s.d.patchesAt[i+1]; k++ {
		f := &s.borders[k]
		if s.d.patches[k].condition == farfield {
			diagonal.addFlux(a, f, a.radius(f)/2, n)
			continue
		}
		area, dp := flux{0, f.x, f.y, f.z, 0}.values(n), a.pressureGradient().values(n)
		for k := range diagonal {
			diagonal[k] += area[k/n] * dp[k%n]
		}
	}
}

// values has the first n in the order of the conserved variables.
func (f flux) values(n int) [maxWidth]float64 {
	v := [...]float64{f.mass, f.x, f.y, f.z, 0}
	v[n-1] = f.energy
	return v
}

// pressureGradient is by the conserved variables.
func (a *state) pressureGradient() flux {
	const g = gamma - 1
	return flux{g * (a.u*a.u + a.v*a.v + a.w*a.w) / 2, -g * a.u, -g * a.v, -g * a.w, g}
}

// addFlux adds one side's part of the linearised flux through f: half of the
// convective Jacobian, and damping times that of (ρ, ρu, ρH).
func (a block) addFlux(w *state, f *face, damping float64, n int) {
	x, y, z, q := f.x/2, f.y/2, f.z/2, w.through(f)/2
	dq, dp := flux{-q, x, y, z, 0}.values(n), w.pressureGradient().values(n)
	carried, pressed := flux{1, w.u, w.v, w.w, w.h}.values(n), flux{0, x, y, z, q + damping}.values(n)
	for r := range n {
		row := a[n*r:][:n]
		for c := range row {
			row[c] += carried[r]*dq[c] + pressed[r]*dp[c]
		}
	}
	a.addDiagonal(q+damping, n)
}

// factor eliminates row i with the rows above it.
func (p *preconditioner) factor(i int) {
	n := p.width
	for k := p.rows[i]; k < p.diagonal[i]; k++ {
		j := p.columns[k]
		for m := p.diagonal[j] + 1; m < p.rows[j+1]; m++ {
			if entry := p.entry(i, p.columns[m]); entry != nil {
				entry.addProduct(1, p.block(k), p.block(m), n)
			}
		}
	}
	pivot := p.block(p.diagonal[i])
	pivot.invert(n)
	for k := p.rows[i]; k < p.rows[i+1]; k++ {
		if k != p.diagonal[i] {
			var product [maxWidth * maxWidth]float64
			block(product[:]).addProduct(-1, pivot, p.block(k), n)
			copy(p.block(k), product[:])
		}
	}
}
