// Package tangent holds the numbers of tangent twins, which compute directional
// derivatives beside their values and record no tape.
//
// The directive //ad:diff Tan asks for the twin FTan of a function F. It has a
// [Real] where F has an active float64. Tangent twins are plain Go, so they have
// twins in their turn: FTanAD records one on a tape, in numbers of type
// Of[tape.Real], and FTanTan computes in Of[Real].
//
// # Conventions
//
// The zero value of each type is a constant zero, and copies are independent.
// The types are aliases of unnamed structs. So the twins of all packages agree
// on them, and so do the twins of those.
package tangent

// Of is a number and its derivative along one direction.
type Of[T any] = struct{ Value, Tangent T }

// Real is the twin of float64.
type Real = Of[float64]

// Lanes is the twin of float64 with several directions: Lanes[[8]float64] in FTan8.
type Lanes[Array any] = struct {
	Value   float64
	Tangent Array
}

// Real32 is the twin of float32. The tag only makes it a type of its own.
type Real32 = struct {
	Value   float64 `ad:"float32"`
	Tangent float64
}

// Complex is the twin of complex128.
type Complex = struct{ Re, Im Real }

// Complex64 is the twin of complex64.
type Complex64 = struct {
	Re Real `ad:"float32"`
	Im Real
}

// Along returns the values with the given direction as their tangents. It panics
// if the lengths differ.
func Along[T any](values, direction []T) []Of[T] {
	if len(values) != len(direction) {
		panic("tangent: the values and their direction differ in length")
	}
	x := make([]Of[T], len(values))
	for i := range x {
		x[i] = Of[T]{values[i], direction[i]}
	}
	return x
}

// Split returns the values and the tangents of y.
func Split[T any](y []Of[T]) (values, tangents []T) {
	values, tangents = make([]T, len(y)), make([]T, len(y))
	for i := range y {
		values[i], tangents[i] = y[i].Value, y[i].Tangent
	}
	return values, tangents
}
