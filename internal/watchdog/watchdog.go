// Package watchdog keeps tests of concurrent code from running long.
package watchdog

import (
	"runtime/debug"
	"testing"
	"time"

	"github.com/backflow-ad/backflow/internal/kernel"
)

// Race reports whether the race detector is on, under which large tests shrink.
const Race = kernel.Raced

// limit is text so that the linker can set it, for an emulator.
var limit = "1m"

// Start ends the test binary, with every goroutine's stack, unless the test is
// over within a minute.
func Start(t *testing.T) {
	name := t.Name()
	wait, err := time.ParseDuration(limit)
	if err != nil {
		t.Fatal(err)
	}
	timer := time.AfterFunc(wait, func() {
		debug.SetTraceback("all")
		panic(name + " hangs")
	})
	t.Cleanup(func() { timer.Stop() })
}
