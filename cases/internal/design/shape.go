package design

import (
	"math"

	"github.com/backflow-ad/backflow/cluster"
	"github.com/backflow-ad/backflow/par"
)

//go:generate go tool backflow gen

// The design variables are the amplitudes of the bumps, in chords and positive outwards:
// those of the upper side from the nose to the tail, and then those of the lower.
const (
	bumpsPerSide = 19
	Bumps        = 2 * bumpsPerSide
)

// peak is where along the chord a side's bump k is highest.
func peak(k int) float64 { return float64(k+1) / (bumpsPerSide + 1) }

// bump is the function of Hicks and Henne.
func bump(k int, x float64) float64 {
	s := math.Sin(math.Pi * math.Pow(x, math.Log(0.5)/math.Log(peak(k))))
	return s * s * s
}

// swelling is how far a side has moved outwards, at x between 0 and 1.
func swelling(amplitudes []float64, s side, x float64) float64 {
	sum := 0.0
	for k := range bumpsPerSide {
		sum += amplitudes[int(s)*bumpsPerSide+k] * bump(k, x)
	}
	return sum
}

// thicknesses returns a design's greatest thickness, and then that at each section.
//
//ad:diff
//ad:passive a
func thicknesses(amplitudes []float64, a *airfoil) []float64 {
	all := make([]float64, 1+len(a.sections))
	for s, c := range a.sides {
		heights := make([]float64, len(c.x))
		for i, x := range c.x {
			heights[i] = c.height[i] + swelling(amplitudes, side(s), x)
		}
		for k, x := range a.sections {
			i, share := c.locate(x)
			all[1+k] += (1-share)*heights[i] + share*heights[i+1]
		}
	}
	for _, t := range all[1:] {
		if t > all[0] {
			all[0] = t
		}
	}
	return all
}

// A follower is a mesh point that moves with the side that is straight below or above it.
type follower struct {
	point int
	side  side
	x     float64
	move  [2]float64 // for a swelling of one chord
}

// A deformation moves one rank's points, halo included. As all move at right angles to
// the chord, and the less the farther they are from the wall, they keep their order.
type deformation struct {
	comm      *cluster.Comm
	team      *par.Team
	start     []float64
	followers []follower
}

// deform returns the points for a design.
func deform(amplitudes []float64, d *deformation) []float64 {
	coords := make([]float64, len(d.start))
	copy(coords, d.start)
	d.team.For(len(d.followers), func(lo, hi int) {
		for _, f := range d.followers[lo:hi] {
			s := swelling(amplitudes, f.side, f.x)
			coords[2*f.point] += s * f.move[0]
			coords[2*f.point+1] += s * f.move[1]
		}
	})
	return coords
}

// work is the product of a design's points with a force's gradient by each rank's own
// points. So it has that force's gradient by the amplitudes. Rank 0 alone gives those.
//
//ad:diff
//ad:passive d gradient
func work(amplitudes []float64, d *deformation, gradient []float64) float64 {
	shared := make([]float64, Bumps)
	copy(shared, amplitudes)
	d.comm.Broadcast(shared, 0)
	coords := deform(shared, d)
	sum := 0.0
	for k, g := range gradient {
		sum += g * coords[k]
	}
	return d.comm.Sum(sum)
}
