package euler

// apply replaces x by P⁻¹x. That is a third of an iteration, so each size of block has
// its own unrolled code.
func (p *preconditioner) apply(d *domain, x []float64) {
	d.team.For(len(d.blocks)-1, func(lo, hi int) {
		for i := d.blocks[lo]; i < d.blocks[hi]; i++ {
			p.combine(x, i, p.rows[i], p.diagonal[i]+1, false)
		}
		for i := d.blocks[hi] - 1; i >= d.blocks[lo]; i-- {
			p.combine(x, i, p.diagonal[i]+1, p.rows[i+1], true)
		}
	})
}

// combine sets point i of x to the products of x with the entries from first up to end, or
// adds them to it.
func (p *preconditioner) combine(x []float64, i, first, end int, adds bool) {
	if p.width == 4 {
		y := x[4*i : 4*i+4]
		var y0, y1, y2, y3 float64
		if adds {
			y0, y1, y2, y3 = y[0], y[1], y[2], y[3]
		}
		for k := first; k < end; k++ {
			a, z := p.entries[16*k:][:16], x[4*p.columns[k]:][:4]
			y0 += a[0]*z[0] + a[1]*z[1] + a[2]*z[2] + a[3]*z[3]
			y1 += a[4]*z[0] + a[5]*z[1] + a[6]*z[2] + a[7]*z[3]
			y2 += a[8]*z[0] + a[9]*z[1] + a[10]*z[2] + a[11]*z[3]
			y3 += a[12]*z[0] + a[13]*z[1] + a[14]*z[2] + a[15]*z[3]
		}
		y[0], y[1], y[2], y[3] = y0, y1, y2, y3
		return
	}
	y := x[5*i : 5*i+5]
	var y0, y1, y2, y3, y4 float64
	if adds {
		y0, y1, y2, y3, y4 = y[0], y[1], y[2], y[3], y[4]
	}
	for k := first; k < end; k++ {
		a, z := p.entries[25*k:][:25], x[5*p.columns[k]:][:5]
		y0 += a[0]*z[0] + a[1]*z[1] + a[2]*z[2] + a[3]*z[3] + a[4]*z[4]
		y1 += a[5]*z[0] + a[6]*z[1] + a[7]*z[2] + a[8]*z[3] + a[9]*z[4]
		y2 += a[10]*z[0] + a[11]*z[1] + a[12]*z[2] + a[13]*z[3] + a[14]*z[4]
		y3 += a[15]*z[0] + a[16]*z[1] + a[17]*z[2] + a[18]*z[3] + a[19]*z[4]
		y4 += a[20]*z[0] + a[21]*z[1] + a[22]*z[2] + a[23]*z[3] + a[24]*z[4]
	}
	y[0], y[1], y[2], y[3], y[4] = y0, y1, y2, y3, y4
}
