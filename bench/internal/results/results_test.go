package results

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

func sample(objective, sum, norm float64) Sample {
	return Sample{"objective": objective, "gradient_sum": sum, "gradient_norm": norm, "record_s": 1, "reverse_s": 1}
}

func TestSpread(t *testing.T) {
	p := Point{Sweeps: 10}
	for _, s := range []float64{7, 1, 100, 3} {
		p.Samples = append(p.Samples, Sample{"record_s": s, "compact_s": 0.5, "tape_bytes": 0, "reverse_s": 1, "sweeps_s": 20 * s})
	}
	assert.Equal(t, Spread{5, 1, 100}, p.Spread("record_s"))
	assert.Equal(t, Spread{10, 2, 200}, p.Spread(Sweep))
	assert.Equal(t, Spread{105.5, 21.5, 2100.5}, p.Spread(Total))
	assert.True(t, math.IsNaN(p.Median("tape_bytes")))
	assert.True(t, math.IsNaN(p.Median("primal_s")))
	p.Sweeps, p.Samples = 0, p.Samples[:3]
	assert.Equal(t, Spread{8.5, 2.5, 101.5}, p.Spread(Total))
}

func TestJudge(t *testing.T) {
	right, two := sample(1, 1e-20, 4), Layout{2, 1}
	for name, c := range map[string]struct {
		other Point
		want  Status
	}{
		"rounding":               {Point{Samples: []Sample{sample(1+1e-12, -1e-14, 4-1e-12)}}, OK},
		"objective":              {Point{Samples: []Sample{sample(1+1e-8, 0, 4)}}, Mismatch},
		"sum":                    {Point{Samples: []Sample{sample(1, 1e-8, 4)}}, Mismatch},
		"norm":                   {Point{Samples: []Sample{sample(1, 0, 4+1e-8)}}, Mismatch},
		"one run of several":     {Point{Samples: []Sample{right, sample(1, 0, 5), right}}, Mismatch},
		"wrong, and then failed": {Point{Samples: []Sample{sample(2, 0, 4)}, Failure: "x"}, Mismatch},
		"right, and then failed": {Point{Samples: []Sample{right}, Failure: "x"}, Failed},
		"another layout":         {Point{Layout: two, Samples: []Sample{sample(2, 0, 4)}}, Mismatch},
		"another size":           {Point{Args: []string{"2"}, Samples: []Sample{right}}, Unchecked},
		"some runs":              {Point{Runs: 2, Samples: []Sample{right}}, Partial},
		"none":                   {Point{Runs: 2}, Pending},
	} {
		r := Results{Points: []Point{c.other, {Program: Ours, Samples: []Sample{right}}}}
		r.Judge()
		assert.Equal(t, c.want, r.Points[0].Status, name)
		assert.Equal(t, OK, r.Points[1].Status, name)
	}

	r := Results{Points: []Point{
		{Program: Ours, Case: "euler", Layout: Serial, Samples: []Sample{right}},
		{Program: Ours, Case: "euler", Layout: two, Samples: []Sample{sample(2, 0, 4)}},
		{Program: Ours, Case: "euler", Layout: two, Samples: []Sample{right}},
	}}
	r.Judge()
	assert.Equal(t, []Status{OK, OK, Mismatch}, []Status{r.Points[0].Status, r.Points[1].Status, r.Points[2].Status},
		"euler's gradient depends on the layout")
}
