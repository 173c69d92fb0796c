package abi

import (
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/backflow-ad/backflow/tape"
)

// WaitGroupGo is the twin of [sync.WaitGroup.Go].
func WaitGroupGo(t *tape.Tape, wg *sync.WaitGroup, f func(*tape.Tape)) {
	s := t.Spawn()
	wg.Go(func() { s.Run(f) })
}

// GroupGo is the twin of [errgroup.Group.Go].
func GroupGo(t *tape.Tape, g *errgroup.Group, f func(*tape.Tape) error) { g.Go(task(t.Spawn(), f)) }

// GroupTryGo is the twin of [errgroup.Group.TryGo].
func GroupTryGo(t *tape.Tape, g *errgroup.Group, f func(*tape.Tape) error) bool {
	s := t.Spawn()
	started := g.TryGo(task(s, f))
	if !started {
		s.Run(func(*tape.Tape) {})
	}
	return started
}

func task(s *tape.Spawn, f func(*tape.Tape) error) func() error {
	return func() (err error) {
		s.Run(func(t *tape.Tape) { err = f(t) })
		return err
	}
}

// OnceDo is the twin of [sync.Once.Do].
func OnceDo(t *tape.Tape, once *sync.Once, f func(*tape.Tape)) { once.Do(func() { f(t) }) }
