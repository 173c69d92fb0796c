//go:build !amd64 || !linux || race || purego

package simd

// available says whether this build and processor can run programs.
var available = false

func install([]byte) *byte { return nil }

func iterate(*byte, int, *float64, *float64, []float64) bool { return false }

func stream(*byte, *uintptr, *float64) int { return 0 }
