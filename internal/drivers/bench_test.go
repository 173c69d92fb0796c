package drivers

import (
	"fmt"
	"testing"

	"github.com/backflow-ad/backflow"
)

func measure(b *testing.B, name string, n int, f func() (_, _ any, err error)) {
	b.Run(fmt.Sprint(name, "/", n), func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			if _, _, err := f(); err != nil {
				b.Fatal(err)
			}
		}
		b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/input")
	})
}

func BenchmarkSparse(b *testing.B) {
	for _, n := range []int{10_000, 100_000, 1_000_000} {
		x, f := point(n), chainOn(1)
		var p, q *backflow.Pattern
		measure(b, "Jacobian", n, func() (_, _ any, err error) { return backflow.SparseJacobian(f, x, nil, nil) })
		measure(b, "JacobianAgain", n, func() (_, _ any, err error) {
			y, jac, err := backflow.SparseJacobian(f, x, p, nil)
			if err == nil {
				p = jac.Pattern()
			}
			return y, jac, err
		})
		measure(b, "Hessian", n, func() (_, _ any, err error) { return backflow.SparseHessian(RosenbrockTanAD, x, nil, nil) })
		measure(b, "HessianAgain", n, func() (_, _ any, err error) {
			y, hess, err := backflow.SparseHessian(RosenbrockTanAD, x, q, nil)
			if err == nil {
				q = hess.Pattern()
			}
			return y, hess, err
		})
	}
}

func BenchmarkProducts(b *testing.B) {
	const n = 100_000
	x, f := point(n), chainOn(1)
	measure(b, "Plain", n, func() (_, _ any, err error) { return Rosenbrock(x), nil, nil })
	measure(b, "Gradient", n, func() (_, _ any, err error) { return backflow.Gradient(RosenbrockAD, x) })
	measure(b, "HessianVector", n, func() (_, _ any, err error) { return backflow.HessianVector(RosenbrockTanAD, x, x) })
	measure(b, "JacobianVector", n, func() (_, _ any, err error) { return backflow.JacobianVector(f, x, x) })
	measure(b, "VectorJacobian", n, func() (_, _ any, err error) { return backflow.VectorJacobian(f, x, x) })
}

func BenchmarkDenseJacobian(b *testing.B) {
	const n = 256
	x, f := point(n), wavesOn(1, n)
	for _, s := range []backflow.Options{{Lanes: 1, Workers: 1}, {Lanes: 8, Workers: 1}, {Workers: 1}, {Lanes: 32, Workers: 1}, {}} {
		for name, d := range map[string]backflow.Direction{"forward": backflow.Forward, "reverse": backflow.Reverse} {
			s.Direction = d
			measure(b, fmt.Sprintf("%s,lanes=%d,workers=%d", name, s.Lanes, s.Workers), n, func() (_, _ any, err error) { return backflow.Jacobian(f, x, &s) })
		}
	}
}
