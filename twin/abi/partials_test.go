package abi_test

import (
	"math"
	"math/cmplx"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/diff/fd"

	"github.com/backflow-ad/backflow/twin/abi"
)

func slope(f func(float64) float64, x float64) float64 {
	return fd.Derivative(f, x, &fd.Settings{Formula: fd.Central, Step: 1e-6 * max(1, math.Abs(x))})
}

func TestShare(t *testing.T) {
	assert.Equal(t, -0.6, abi.Share(-3, math.Hypot(-3, 4)))
	assert.Zero(t, abi.Share(0, 0))
	for _, a := range []float64{-7, -0.1, 0, 2} {
		want := slope(func(a float64) float64 { return math.Hypot(a, 1.5) }, a)
		assert.InDelta(t, want, abi.Share(a, math.Hypot(a, 1.5)), 1e-8, a)
	}
}

func TestDigammaClosedForms(t *testing.T) {
	const euler = 0.57721566490153286061
	half := -euler - 2*math.Ln2
	known := map[float64]float64{
		0.25: -euler - math.Pi/2 - 3*math.Ln2, 0.5: half, -0.5: half + 2,
		-0.75: -euler - math.Pi/2 - 3*math.Ln2 + 4.0/3,
	}
	harmonic := 0.0
	for n := 1.0; n < 40; n++ { // on both sides of the switch to the series
		known[n] = harmonic - euler
		harmonic += 1 / n
	}
	for x, want := range known {
		assert.InDelta(t, want, abi.Polygamma(0, x), 4e-15, x)
	}
	for _, pole := range []float64{0, -1, -1e20, math.Inf(-1), math.NaN()} {
		assert.True(t, math.IsNaN(abi.Polygamma(0, pole)), pole)
	}
	assert.True(t, math.IsInf(abi.Polygamma(0, math.Inf(1)), 1))
}

func TestDigammaAgainstDifferences(t *testing.T) {
	logGamma := func(x float64) float64 { y, _ := math.Lgamma(x); return y }
	for _, x := range []float64{-6.3, -1.7, -0.2, 0.1, 2.5, 15.9, 16.1, 1e3, 1e9} {
		assert.InEpsilon(t, slope(logGamma, x), abi.Polygamma(0, x), 1e-8, x)
	}
}

func TestComplexZeroHidesInfinity(t *testing.T) {
	assert.Equal(t, -2+2i, abi.TimesComplex(1+1i, 2i))
	assert.Zero(t, abi.TimesComplex(0, cmplx.Inf()))
	assert.Zero(t, abi.TimesComplex(cmplx.NaN(), 0))
}

func TestPolygammaIsTheDerivativeOfTheOneBefore(t *testing.T) {
	assert.InEpsilon(t, math.Pow(math.Pi, 4)/15, abi.Polygamma(3, 1), 1e-14)
	for n := range 5 {
		for _, x := range []float64{-20.3, -0.4, 0.3, 2, 15.9, 40, 1e4} {
			want := slope(func(x float64) float64 { return abi.Polygamma(n, x) }, x)
			assert.InEpsilon(t, want, abi.Polygamma(n+1, x), 1e-6, "order %d at %v", n+1, x)
		}
	}
}
