package measure

import "github.com/backflow-ad/backflow/tangent"

// TangentFigures are those of a tangent twin's run, the same on all ranks.
type TangentFigures struct {
	Objective, Tangent float64
	Seconds            float64
}

// MeasureTangent times a tangent twin along a direction. The twin may overwrite its inputs.
func MeasureTangent(s Settings, x, direction []float64, twin func([]tangent.Real) tangent.Real) (f TangentFigures) {
	for range max(s.Repeat, 1) {
		inputs := tangent.Along(x, direction)
		Time(s.Comm, &f.Seconds, func() {
			y := twin(inputs)
			f.Objective, f.Tangent = y.Value, y.Tangent
		})
	}
	return f
}
