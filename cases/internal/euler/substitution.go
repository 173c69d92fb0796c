package euler

// apply replaces x by P⁻¹x.
func (p *preconditioner) apply(d *domain, x []float64) {
	d.team.For(len(d.blocks)-1, func(lo, hi int) {
		for i := d.blocks[lo]; i < d.blocks[hi]; i++ {
			p.substitute(x, i, p.rows[i], p.diagonal[i]+1, false)
		}
		for i := d.blocks[hi] - 1; i >= d.blocks[lo]; i-- {
			p.substitute(x, i, p.diagonal[i]+1, p.rows[i+1], true)
		}
	})
}

// substitute sets point i of x to the products of x with the entries from first up to end, or adds
// them to it. That is a third of an iteration, so each size of block has its own unrolled code.
func (p *preconditioner) substitute(x []float64, i, first, end int, adds bool) {
	y := x[p.width*i : p.width*(i+1)]
	start := y
	if !adds {
		start = nil
	}
	if p.width == 4 {
		y[0], y[1], y[2], y[3] = p.products4(start, x, first, end)
	} else {
		y[0], y[1], y[2], y[3], y[4] = p.products5(start, x, first, end)
	}
}

//ad:preacc
func (p *preconditioner) products4(start, x []float64, first, end int) (y0, y1, y2, y3 float64) {
	if start != nil {
		y0, y1, y2, y3 = start[0], start[1], start[2], start[3]
	}
	for k := first; k < end; k++ {
		a, z := p.entries[16*k:][:16], x[4*p.columns[k]:][:4]
		y0 += a[0]*z[0] + a[1]*z[1] + a[2]*z[2] + a[3]*z[3]
		y1 += a[4]*z[0] + a[5]*z[1] + a[6]*z[2] + a[7]*z[3]
		y2 += a[8]*z[0] + a[9]*z[1] + a[10]*z[2] + a[11]*z[3]
		y3 += a[12]*z[0] + a[13]*z[1] + a[14]*z[2] + a[15]*z[3]
	}
	return y0, y1, y2, y3
}

//ad:preacc
func (p *preconditioner) products5(start, x []float64, first, end int) (y0, y1, y2, y3, y4 float64) {
	if start != nil {
		y0, y1, y2, y3, y4 = start[0], start[1], start[2], start[3], start[4]
	}
	for k := first; k < end; k++ {
		a, z := p.entries[25*k:][:25], x[5*p.columns[k]:][:5]
		y0 += a[0]*z[0] + a[1]*z[1] + a[2]*z[2] + a[3]*z[3] + a[4]*z[4]
		y1 += a[5]*z[0] + a[6]*z[1] + a[7]*z[2] + a[8]*z[3] + a[9]*z[4]
		y2 += a[10]*z[0] + a[11]*z[1] + a[12]*z[2] + a[13]*z[3] + a[14]*z[4]
		y3 += a[15]*z[0] + a[16]*z[1] + a[17]*z[2] + a[18]*z[3] + a[19]*z[4]
		y4 += a[20]*z[0] + a[21]*z[1] + a[22]*z[2] + a[23]*z[3] + a[24]*z[4]
	}
	return y0, y1, y2, y3, y4
}
