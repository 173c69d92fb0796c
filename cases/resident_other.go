//go:build !unix

package cases

// peakResident is not measured on this system.
func peakResident() int64 { return 0 }
