package burgers

import (
	"github.com/backflow-ad/backflow/cases/internal/measure"
	"github.com/backflow-ad/backflow/tangent"
)

// Tangent differentiates the given number of steps on n × n points without a tape,
// along a direction that is given for each point of the grid. All ranks call it.
func Tangent(settings measure.Settings, n, steps int, direction func(i, j int) (du, dv float64)) (measure.TangentFigures, error) {
	s, err := newStrip(settings, n, min(steps, 1), nil) // the limit on steps is a tape's
	if err != nil {
		return measure.TangentFigures{}, err
	}
	s.steps = steps
	size := (s.rows + 2) * n
	x, along := make([]float64, 2*size), make([]float64, 2*size)
	for k := n; k < size-n; k++ {
		x[k], x[size+k] = s.exact(k%n, k/n, 0)
		along[k], along[size+k] = direction(k%n, s.first+k/n-1)
	}
	return measure.MeasureTangent(settings, x, along, func(x []tangent.Real) tangent.Real { return s.objectiveTan(x[:size], x[size:]) }), nil
}
