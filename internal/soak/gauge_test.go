package soak

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/backflow-ad/backflow/internal/offheap"
	"github.com/backflow-ad/backflow/internal/watchdog"
)

// A gauge measures something that a process can leak. It gives 0 where the system does not tell.
type gauge struct {
	name string
	read func() int64

	// A leak grows by more than drift in most stretches between readings. What grows
	// seldom, as a slice that doubles, must stay within room over all of them.
	drift, room int64
}

var gauges = []gauge{
	{"heap bytes", func() int64 { return int64(heap().HeapAlloc) }, 8 << 10, 256 << 10},
	{"heap objects", func() int64 { return int64(heap().HeapObjects) }, 24, 1000},
	{"off-heap bytes", offheap.Mapped, 0, 1 << 20},
	{"resident bytes", resident, 2 << 20, 10 << 20},
	{"goroutines", func() int64 { return int64(runtime.NumGoroutine()) }, 0, 2},
	{"file descriptors", func() int64 { return entries("/dev/fd") }, 0, 0},
}

func heap() (m runtime.MemStats) {
	runtime.ReadMemStats(&m)
	return m
}

func resident() int64 {
	var size, pages int64
	if text, err := os.ReadFile("/proc/self/statm"); err == nil && !watchdog.Race { // the detector's own memory grows
		_, _ = fmt.Sscan(string(text), &size, &pages)
	}
	return pages * int64(os.Getpagesize())
}

func entries(dir string) int64 {
	list, _ := os.ReadDir(dir)
	return int64(len(list))
}

const stretches = 5

// A chart has the readings of each gauge, in memory that is taken before the first.
type chart struct {
	readings [][stretches + 1]int64
	taken    int
}

// newChart also settles Go's runtime, whose stock of threads, goroutines and waiters
// would otherwise creep up for a long time, and the longer the more processors it has.
func newChart(t *testing.T) *chart {
	processors := runtime.GOMAXPROCS(2)
	t.Cleanup(func() { runtime.GOMAXPROCS(processors) })
	const goroutines, threads = 500, 20
	var started, ended sync.WaitGroup
	started.Add(goroutines)
	for i := range goroutines {
		ended.Go(func() {
			if i < threads {
				runtime.LockOSThread()
				defer runtime.UnlockOSThread()
			}
			started.Done()
			started.Wait()
		})
	}
	ended.Wait()
	return &chart{readings: make([][stretches + 1]int64, len(gauges))}
}

func (c *chart) read() {
	time.Sleep(2 * time.Millisecond) // a worker ends just after its caller has gone on
	runtime.GC()                     // a sync.Pool takes two collections to empty
	debug.FreeOSMemory()
	for i, g := range gauges {
		c.readings[i][c.taken] = g.read()
	}
	c.taken++
}

// leaks returns the names of the gauges that are not flat.
func (c *chart) leaks() (names []string) {
	for i, g := range gauges {
		r, growth := c.readings[i], make([]int64, stretches)
		for k := range growth {
			growth[k] = r[k+1] - r[k]
		}
		slices.Sort(growth)
		// All stretches but one, and the lower of the last two readings: any one may be disturbed.
		if growth[1] > g.drift || min(r[stretches-1], r[stretches])-r[0] > g.room {
			names = append(names, g.name)
		}
	}
	return names
}

func (c *chart) String() string {
	var text strings.Builder
	for i, g := range gauges {
		fmt.Fprintf(&text, "\n%-16s %9d", g.name, c.readings[i])
	}
	return text.String()
}
