// Package matad has the twins of Gonum's package mat and of package linalg.
//
// Generated code calls them, and plain code never does. You need this package only to
// hand a matrix to a twin, as a [DenseAD] for example, or to write a twin by hand.
//
// # Names
//
// The twin of mat.X or linalg.X is XAD, that of blas64.X is RawXAD, and that of a method
// M is MAD or, where the receiver may stay plain, a function such as [LUSolveToAD].
//
// The same twins serve tangents of any order, since they are generic in the number N
// that stands for float64. That is [tape.Real] or one of package tangent, and any other
// type panics. So [DenseAD] is a [DenseOf], and a call whose numbers are not taped
// passes nil for the tape.
//
// # Conventions
//
// A twin has the results, errors and panics of its original, up to rounding, and its
// zero value is as useful. It shares memory where the original does, with the slice that
// it was made from and with its views. It reads all operands before it writes the
// receiver, so it also accepts overlaps for which the original panics.
//
// A parameter of type [twin.Either] takes the plain type or its twin.
//
// If a solve returns an error, so does any sweep that needs its derivative, and
// its tangents are NaN.
package matad
