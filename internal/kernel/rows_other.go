//go:build !amd64 || race || purego

package kernel

import "unsafe"

// Prefetch asks for some bytes at an offset from p to be cached. They need not exist.
func Prefetch(unsafe.Pointer, int, int) {}

var vectors = false

func unzipVectors([]float64, *Pair, uint64, uint64) int { return 0 }
func zipVectors(*Pair, []float64, uint64, uint64)       {}
func takeVectors(_, _ []float64)                        {}
func drainVectors(_, _ []float64)                       {}
func copyVectors(_, _ []float64)                        {}
func consecutiveVectors(*uint32, int) int               { return 0 }

func gatherVectors(*float64, *uint32, []Pair, []int, uint64) int    { return 0 }
func incrementVectors(*float64, *uint32, []Pair, []int, uint64) int { return 0 }
