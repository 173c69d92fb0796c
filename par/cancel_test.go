package par_test

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"

	"github.com/backflow-ad/backflow/internal/backstage"
	"github.com/backflow-ad/backflow/par"
	"github.com/backflow-ad/backflow/tape"
)

// waits are the ways in which the others can wait for one worker, which calls fail.
var waits = map[string]func(w *par.Worker, culprit bool, fail func()){
	"Barrier": func(w *par.Worker, culprit bool, fail func()) {
		if culprit {
			synctest.Wait()
			fail()
		}
		w.Barrier()
	},
	"Ordered": func(w *par.Worker, culprit bool, fail func()) {
		w.With(par.Static(1)).For(9, func(i, _ int) {
			w.Ordered(i, func() {
				if culprit {
					synctest.Wait()
					fail()
				} else if i > 2 {
					panic("a section has run after the failure")
				}
			})
		})
	},
	"Wait": func(w *par.Worker, culprit bool, fail func()) {
		if culprit {
			stolen := make(chan struct{})
			w.Go(func(*par.Worker) {
				close(stolen)
				synctest.Wait()
				fail()
			})
			<-stolen
			w.Wait()
		}
		w.Barrier()
	},
	"Context": func(w *par.Worker, culprit bool, fail func()) {
		if culprit {
			synctest.Wait()
			fail()
		}
		_ = par.NewTeam(2).Try(w.Context(), func(w *par.Worker) error { // the outer Try has the same error
			w.Single(func() { <-w.Context().Done() })
			return nil
		})
		w.Barrier()
	},
}

func TestFailuresEndEveryWait(t *testing.T) {
	for name, wait := range waits {
		t.Run(name, func(t *testing.T) {
			bubble(t, func(t *testing.T) {
				for culprit := range 3 {
					try := func(ctx context.Context, fail func(*par.Worker)) error {
						unwound := make([]bool, 3)
						defer func() { assert.NotContains(t, unwound, false) }()
						return par.NewTeam(3).Try(ctx, func(w *par.Worker) error {
							defer func() { unwound[w.Index()] = true }()
							wait(w, w.Index() == culprit, func() { fail(w) })
							t.Error("a worker has gone on")
							return nil
						})
					}
					assert.ErrorIs(t, recovered(func() { _ = try(t.Context(), func(*par.Worker) { panic(assert.AnError) }) }), assert.AnError)
					assert.Same(t, assert.AnError, try(t.Context(), func(w *par.Worker) { w.Cancel(assert.AnError) }))
					ctx, cancel := context.WithCancel(t.Context())
					assert.Equal(t, context.Canceled, try(ctx, func(*par.Worker) { cancel() }))
				}
			})
		})
	}
}

func TestAPanicUnderALock(t *testing.T) {
	bubble(t, func(t *testing.T) {
		var lock par.Lock
		for range 2 { // the lock is free again
			var coming sync.WaitGroup
			coming.Add(4)
			sections := 0
			assert.ErrorIs(t, recovered(func() {
				par.NewTeam(4).Run(func(w *par.Worker) {
					defer func() { _ = recover() }() // which must not hide it
					coming.Done()
					w.Locked(&lock, func() {
						sections++
						coming.Wait()
						panic(assert.AnError)
					})
				})
			}), assert.AnError)
			assert.Equal(t, 1, sections)
		}
	})
}

func TestTheFirstErrorIsTheResult(t *testing.T) {
	bubble(t, func(t *testing.T) {
		for culprit := range 3 {
			assert.Same(t, assert.AnError, par.NewTeam(3).Try(t.Context(), func(w *par.Worker) error {
				if w.Index() == culprit {
					return assert.AnError
				}
				<-w.Context().Done()
				return errors.New("a consequence")
			}))
		}
		assert.NoError(t, (*par.Team)(nil).Try(t.Context(), func(*par.Worker) error { return nil }))
		assert.ErrorIs(t, recovered(func() { par.NewTeam(2).Run(func(w *par.Worker) { w.Cancel(nil) }) }), context.Canceled)
	})
}

func TestAPanicOutranksAnError(t *testing.T) {
	bubble(t, func(t *testing.T) {
		assert.ErrorIs(t, recovered(func() {
			_ = par.NewTeam(2).Try(t.Context(), func(w *par.Worker) error {
				if w.Index() == 0 {
					return errors.New("first")
				}
				<-w.Context().Done()
				panic(assert.AnError)
			})
		}), assert.AnError)
	})
}

func TestTheCallersGoroutineEnds(t *testing.T) {
	bubble(t, func(t *testing.T) {
		tp := tape.New(nil)
		defer tp.Close()
		var caller sync.WaitGroup
		caller.Go(func() {
			par.NewTeam(3).RunAD(tp, func(_ *tape.Tape, w *par.Worker) { w.Single(runtime.Goexit) })
		})
		caller.Wait()
		assert.False(t, backstage.Tape.Forked(tp))
	})
}

func TestMisusePanics(t *testing.T) {
	nothing := func() {}
	var locks [2]par.Lock
	var holding sync.WaitGroup
	for name, c := range map[string]struct {
		want string
		body func(*tape.Tape, *par.Worker)
	}{
		"an extra barrier": {"the end of its function", func(_ *tape.Tape, w *par.Worker) {
			for range w.Index() {
				w.Barrier()
			}
		}},
		"different counts": {"For of 2 iterations by Static(0)", func(_ *tape.Tape, w *par.Worker) {
			w.For(1+w.Index(), func(i, _ int) { w.Ordered(i, nothing) })
		}},
		"different schedules": {"Dynamic(2)", func(_ *tape.Tape, w *par.Worker) {
			w.With(par.Dynamic(1+w.Index())).For(5, func(_, _ int) {})
		}},
		"a twin and a plain form": {"SumAD", func(t *tape.Tape, w *par.Worker) {
			if w.Index() == 0 {
				w.Sum(2, func(_, _ int) float64 { return 1 })
			} else {
				w.SumAD(t, 2, func(t *tape.Tape, _, _ int) tape.Real { return t.Input(1) })
			}
		}},
		"a barrier under a lock": {"Barrier within Critical", func(_ *tape.Tape, w *par.Worker) { w.Critical(w.Barrier) }},
		"a barrier in a loop":    {"Barrier within For", func(_ *tape.Tape, w *par.Worker) { w.For(2, func(_, _ int) { w.Barrier() }) }},
		"a barrier in a task":    {"Barrier within a task", func(_ *tape.Tape, w *par.Worker) { w.Go((*par.Worker).Barrier) }},
		"Wait under a lock":      {"Wait within Critical", func(_ *tape.Tape, w *par.Worker) { w.Critical(w.Wait) }},
		"Ordered on its own":     {"Ordered outside", func(_ *tape.Tape, w *par.Worker) { w.Ordered(0, nothing) }},
		"Ordered under a lock": {"Ordered within Critical", func(_ *tape.Tape, w *par.Worker) {
			w.For(2, func(i, _ int) { w.Critical(func() { w.Ordered(i, nothing) }) })
		}},
		"Ordered twice": {"what is left of this range", func(_ *tape.Tape, w *par.Worker) {
			w.For(4, func(i, _ int) { w.Ordered(i, nothing); w.Ordered(i, nothing) })
		}},
		"a lock taken twice": {"deadlock", func(_ *tape.Tape, w *par.Worker) { w.Critical(func() { w.Critical(nothing) }) }},
		"locks in opposite orders": {"deadlock", func(_ *tape.Tape, w *par.Worker) {
			w.Single(func() { holding.Add(2) })
			w.Locked(&locks[w.Index()], func() {
				holding.Done()
				holding.Wait()
				w.Locked(&locks[1-w.Index()], nothing)
			})
		}},
		"the parent's handle in a task": {"outside the function", func(_ *tape.Tape, w *par.Worker) {
			w.Single(func() {
				w.Go(func(*par.Worker) { synctest.Wait(); w.Critical(nothing) })
			})
		}},
		"a handle in a nested loop": {"outside the function", func(t *tape.Tape, w *par.Worker) {
			par.NewTeam(2).ForAD(t, 2, func(*tape.Tape, int, int) { w.Critical(nothing) })
		}},
		"a handle on another goroutine": {"outside the function", func(t *tape.Tape, w *par.Worker) {
			t.Spawn().Run(func(t *tape.Tape) { w.CriticalAD(t, func(*tape.Tape) {}) })
		}},
		"a handle that is kept": {"outside the function", func(*tape.Tape, *par.Worker) {
			var kept *par.Worker
			par.NewTeam(1).Run(func(w *par.Worker) { kept = w })
			kept.Barrier()
		}},
		"Goexit": {"ended its goroutine", func(_ *tape.Tape, w *par.Worker) {
			if w.Index() == 1 {
				runtime.Goexit()
			}
		}},
	} {
		t.Run(name, func(t *testing.T) {
			bubble(t, func(t *testing.T) {
				tp := tape.New(nil)
				defer tp.Close()
				assert.ErrorContains(t, recovered(func() { par.NewTeam(2).RunAD(tp, c.body) }), c.want)
			})
		})
	}
}
