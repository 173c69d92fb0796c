// Package abi is what the files of "backflow gen" call beyond the interface that
// people use. Do not call it by hand: it checks little, and a wrong call gives a
// wrong derivative.
//
// What is promised is that a generated file keeps compiling and stays right with
// later releases. So names are only ever added here, and the texts of a loop
// begin with their version.
//
//	for                  a generated file calls
//	partials             Times, Sign, Step, PowBase, Share, Polygamma, Min, Max
//	complex numbers      Analytic, Analytic2, TimesComplex
//	taping by values     LoopThreshold, Fit, Line, BeginLoop, Keep, Kept, RunRows, EndLoop, GuardLoop, Retry
//	regions              Straight
//	the checked mode     Domain, Suspects
//	package variables    Taped, Untaped, Enter, Global, Leave
//	plain code and rules Lend, Forward, View, Each, SortBy, Passive
//	goroutines           WaitGroupGo, GroupGo, GroupTryGo, OnceDo
package abi
