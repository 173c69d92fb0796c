package abi

import (
	"github.com/backflow-ad/backflow/tape"
	"github.com/backflow-ad/backflow/twin"
)

// Analytic records a holomorphic function that has value v and derivative d at
// z.
func Analytic(t *tape.Tape, v, d complex128, z twin.Complex) twin.Complex {
	re, im := z.Re.Ref(), z.Im.Ref()
	return twin.Complex{
		Re: t.Statement2(real(v), real(d), re, -imag(d), im),
		Im: t.Statement2(imag(v), imag(d), re, real(d), im),
	}
}

// Analytic2 is [Analytic] for a function of z1 and z2, whose derivatives by
// them are d1 and d2.
func Analytic2(t *tape.Tape, v, d1 complex128, z1 twin.Complex, d2 complex128, z2 twin.Complex) twin.Complex {
	re1, im1, re2, im2 := z1.Re.Ref(), z1.Im.Ref(), z2.Re.Ref(), z2.Im.Ref()
	return twin.Complex{
		Re: t.Statement4(real(v), real(d1), re1, -imag(d1), im1, real(d2), re2, -imag(d2), im2),
		Im: t.Statement4(imag(v), imag(d1), re1, real(d1), im1, imag(d2), re2, real(d2), im2),
	}
}

// TimesComplex is [Times] for complex numbers.
func TimesComplex(a, b complex128) complex128 {
	if a == 0 || b == 0 {
		return 0
	}
	return a * b
}
