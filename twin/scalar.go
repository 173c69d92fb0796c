package twin

import (
	"fmt"

	"github.com/backflow-ad/backflow/internal/convert"
	"github.com/backflow-ad/backflow/tape"
)

// Real32 is the twin of float32. Its value is always one that a float32 holds.
type Real32 tape.Real

// Complex is the twin of complex128.
type Complex struct{ Re, Im tape.Real }

// Complex64 is the twin of complex64. Its value is always one that a complex64
// holds.
type Complex64 Complex

func init() { convert.Declare[Real32, Complex, Complex64]() }

// ConstComplex returns z as a passive Complex.
func ConstComplex(z complex128) Complex {
	return Complex{tape.Const(real(z)), tape.Const(imag(z))}
}

// Value returns the number in z.
func (z Complex) Value() complex128 { return complex(z.Re.Value(), z.Im.Value()) }

// Format prints x as a float32.
func (x Real32) Format(f fmt.State, verb rune) { format(f, verb, float32(tape.Real(x).Value())) }

// Format prints z as a complex128.
func (z Complex) Format(f fmt.State, verb rune) { format(f, verb, z.Value()) }

// Format prints z as a complex64.
func (z Complex64) Format(f fmt.State, verb rune) { format(f, verb, complex64(Complex(z).Value())) }

func format[N float32 | complex64 | complex128](f fmt.State, verb rune, number N) {
	_, _ = fmt.Fprintf(f, fmt.FormatString(f, verb), number) // a Formatter cannot report errors
}
