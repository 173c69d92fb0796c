//go:build unix

package cases

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// peakResident returns the most memory that the process has held, in bytes, or 0.
func peakResident() int64 {
	var usage unix.Rusage
	if unix.Getrusage(unix.RUSAGE_SELF, &usage) != nil {
		return 0
	}
	if runtime.GOOS == "darwin" {
		return int64(usage.Maxrss)
	}
	return int64(usage.Maxrss) << 10
}
