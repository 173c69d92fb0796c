// Package spline evaluates a bicubic spline surface at random points. Its nodes
// are points in space, held in four-wide vectors. The same code is taped twice:
// with operations on whole vectors, and number by number.
package spline

import (
	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/par"
)

//go:generate go tool backflow gen

// A surface is one rank's view of the problem. The square [−1, 1]² has cells²
// cells, and the nodes are their corners and a ring around those, by rows.
type surface struct {
	cells   int
	samples int // on all ranks

	comm *cluster.Comm
	team *par.Team
}

// locate returns the cell of a coordinate, and its place in that from 0 to 1.
func locate(x float64, cells int) (cell int, s float64) {
	s = (x + 1) / 2 * float64(cells)
	cell = min(int(s), cells-1)
	return cell, s - float64(cell)
}

// meanSquare is the mean squared distance of the surface from the origin, over
// points that come as pairs of coordinates.
func meanSquare[A algebra](f *surface, nodes []vec4, points []float64) float64 {
	var on A
	width := f.cells + 3
	return f.comm.Sum(f.team.Sum(len(points)/2, func(lo, hi int) float64 {
		var sum vec4
		for k := lo; k < hi; k++ {
			i, u := locate(points[2*k], f.cells)
			j, v := locate(points[2*k+1], f.cells)
			n := nodes[j*width+i:]
			sum = on.addSquares(sum, on.bicubic(row(n), row(n[width:]), row(n[2*width:]), row(n[3*width:]), u, v))
		}
		return sum[0] + sum[1] + sum[2]
	})) / float64(f.samples)
}

//ad:diff
//ad:passive points
func (f *surface) wholeByNodes(nodes []vec4, points []float64) float64 {
	return meanSquare[whole](f, nodes, points)
}

//ad:diff
func (f *surface) wholeByAll(nodes []vec4, points []float64) float64 {
	return meanSquare[whole](f, nodes, points)
}

//ad:diff
//ad:passive points
func (f *surface) scalarByNodes(nodes []vec4, points []float64) float64 {
	return meanSquare[scalar](f, nodes, points)
}

//ad:diff AD Tan
func (f *surface) scalarByAll(nodes []vec4, points []float64) float64 {
	return meanSquare[scalar](f, nodes, points)
}
