package cases

import (
	"context"
	"os"
	"os/signal"
	"sync"
	"syscall"
	"time"
)

// echo is the time in which more signals count as the first. Some programs, such as
// timeout, send one to the process and again to its group.
const echo = 250 * time.Millisecond

// listenForSignals cancels the context at Ctrl-C or SIGTERM. After that, or after release,
// a signal ends the process as usual. Once release has returned, the context no longer changes.
func listenForSignals() (ctx context.Context, release func()) {
	ctx, cancel := context.WithCancel(context.Background())
	signals, released, settled := make(chan os.Signal, 1), make(chan struct{}), make(chan struct{})
	for _, s := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		if !signal.Ignored(s) { // as Ctrl-C is by a script's background job
			signal.Notify(signals, s)
		}
	}
	go func() {
		defer close(settled)
		select {
		case <-signals:
			time.AfterFunc(echo, func() { signal.Stop(signals) })
		case <-released:
			if signal.Stop(signals); len(signals) == 0 {
				return
			}
		}
		signal.Ignore(syscall.SIGPIPE) // Ctrl-C has also ended a tee that took the progress
		cancel()
	}()
	return ctx, sync.OnceFunc(func() {
		close(released)
		<-settled
	})
}
