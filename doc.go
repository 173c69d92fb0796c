// Package backflow computes exact derivatives of Go functions, each in one call.
//
// Mark a plain float64 function, and "backflow gen" writes its twin:
//
//	//go:generate go tool backflow gen
//
//	//ad:diff
//	func Energy(x []float64) float64 { ... }
//
//	value, grad, err := backflow.Gradient(EnergyAD, x)
//
// A method's receiver counts as an input. If its numbers are only settings, add
// "//ad:passive r" with its name, and pass the method value r.EnergyAD.
//
// Drivers for second derivatives take the twin EnergyTanAD, which the directive
// "//ad:diff AD TanAD" adds.
//
// # Conventions
//
// Each driver takes a twin and a point, and returns the function's value, a
// derivative and an error. With an error the derivative is nil. A panic of the
// twin reaches the caller. Options come last; nil and zero fields mean defaults.
//
// The twin may overwrite its argument, which is a copy, and run on a team of
// package par. On the ranks of package cluster, call [RankGradient] or
// [RankHessianVector]. For sweeps of your own, use package tape.
//
// Drivers are safe for concurrent use. The memory of a call is kept for the next,
// and released after half a minute without one.
//
// # Other packages
//
// Plain solvers call par for workers, cluster for ranks, and checkpoint, fixedpoint and
// linalg to keep their tapes small. Package verify tests a derivative, profile tells where
// a tape went, and optimad serves Gonum's optimisers. Packages tape, twin and tangent are
// for calling twins yourself. Generated code and hand-written twins use the rest.
package backflow
