package matad_test

import (
	"testing"

	"github.com/backflow-ad/backflow/linalg/matad"
	"github.com/backflow-ad/backflow/tape"
)

// On small matrices, the way to an operation costs as much as the operation.
func BenchmarkRecordSmall(b *testing.B) {
	var (
		tp   *tape.Tape
		a, m *matad.DenseAD
		u, v *matad.VecDenseAD
	)
	for _, c := range []struct {
		name string
		call func()
	}{
		{"Mul", func() { m.MulAD(tp, a, a) }},
		{"MulVec", func() { v.MulVecAD(tp, a, u) }},
		{"Add", func() { m.AddAD(tp, a, a) }},
		{"Scale", func() { m.ScaleAD(tp, a.AtAD(tp, 0, 0), a) }},
		{"MulElem", func() { m.MulElemAD(tp, a, a) }},
		{"Copy", func() { m.CopyAD(tp, a) }},
		{"Dot", func() { matad.DotAD[tape.Real](tp, u, u) }},
		{"Sum", func() { matad.SumAD[tape.Real](tp, a) }},
		{"Norm", func() { u.NormAD(tp, 2) }},
		{"Solve", func() { _ = v.SolveVecAD(tp, a, u) }},
		{"Inverse", func() { _ = m.InverseAD(tp, a) }},
		{"Det", func() { matad.DetAD[tape.Real](tp, a) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			tp = tape.New(nil)
			defer tp.Close()
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				if i%1000 == 0 {
					tp.Reset()
					a, m = matad.NewDenseAD(tp, 3, 3, tp.Inputs(random(1, 9))), new(matad.DenseAD)
					u, v = matad.NewVecDenseAD(tp, 3, tp.Inputs(random(2, 3))), new(matad.VecDenseAD)
				}
				c.call()
			}
		})
	}
}
