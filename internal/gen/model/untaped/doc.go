// Package untaped holds models of Backflow's own packages, for tangent twins.
// Taped twins call the hand-written ones in those packages instead.
//
// The rules of package model hold. The files whose names begin with that of a
// package are loaded together and without the others, when that package is called.
// Within them its functions are called as they are, so their arguments must be
// passive, except for those that rules.Passes lists. [convert.Parts] gives active
// numbers as passive ones, and [convert.Whole] goes back. A function literal that
// gives a parameter to Whole keeps its plain type, so it can be a callback.
//
// A directive that ends in "always" makes all parameters and results active,
// except in passive code.
package untaped
