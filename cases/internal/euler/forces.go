package euler

import "github.com/backflow-ad/backflow/internal/enum"

// Forces are the coefficients of lift, drag and moment on the walls. The moment is
// about the spanwise axis through x = 0.25.
type Forces struct{ CL, CD, CMz float64 }

// An Objective is the coefficient that an adjoint differentiates.
type Objective int

// The objectives.
const (
	Drag Objective = iota
	Lift
	Moment
)

var objectiveNames = enum.Names[Objective]{Drag: "cd", Lift: "cl", Moment: "cmz"}

func (o Objective) String() string { return objectiveNames.String(o) }

// Set parses the name of an objective, which makes *Objective a flag.Value.
func (o *Objective) Set(name string) error { return objectiveNames.Set(o, "objective", name) }

// Of returns one of the forces.
func (f Forces) Of(o Objective) float64 {
	switch o {
	case Lift:
		return f.CL
	case Moment:
		return f.CMz
	}
	return f.CD
}

// forces are those of the flow u. Up is y in 2-D, and z in 3-D.
func (s *scheme) forces(u []float64) Forces {
	d, n := s.d, s.d.width
	var along, up, moment float64
	for k := range d.patches {
		if d.patches[k].condition == wall {
			i := d.patches[k].point
			p := fromConserved(u[n*i:n*(i+1)]).p - s.free.p
			height, rise := s.nodes[i].y, s.borders[k].y
			if d.dim == 3 {
				height, rise = s.nodes[i].z, s.borders[k].z
			}
			along += p * s.borders[k].x
			up += p * rise
			moment += p * ((s.nodes[i].x-0.25)*rise - height*s.borders[k].x)
		}
	}
	sums := []float64{along, up, moment}
	d.comm.SumEach(sums)
	q := s.dynamicPressure() * d.area
	return Forces{(sums[1]*s.cos - sums[0]*s.sin) / q, (sums[0]*s.cos + sums[1]*s.sin) / q, sums[2] / (q * d.length)}
}

func (s *scheme) dynamicPressure() float64 {
	return (s.free.rhoU*s.free.u + s.free.rhoV*s.free.v + s.free.rhoW*s.free.w) / 2
}
