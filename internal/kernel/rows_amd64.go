//go:build !race && !purego

package kernel

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

// Prefetch asks for some bytes at an offset from p to be cached. They need not exist.
//
//go:noescape
func Prefetch(p unsafe.Pointer, offset, bytes int)

// vectors says whether the functions below can run. They take at least a stretch of
// elements, or eight identifiers. Those with a result return where the Go loop must go on.
var vectors = cpu.X86.HasAVX2

//go:noescape
func unzipVectors(dst []float64, src *Pair, ref, step uint64) int

//go:noescape
func zipVectors(dst *Pair, src []float64, ref, step uint64)

//go:noescape
func takeVectors(dst, src []float64)

//go:noescape
func drainVectors(dst, src []float64)

//go:noescape
func copyVectors(dst, src []float64)

//go:noescape
func consecutiveVectors(ids *uint32, n int) int

//go:noescape
func gatherVectors(values *float64, ids *uint32, x []Pair, index []int, ref uint64) int

//go:noescape
func incrementVectors(values *float64, ids *uint32, x []Pair, index []int, ref uint64) int
