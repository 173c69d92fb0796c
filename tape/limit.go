package tape

import (
	"errors"
	"slices"
	"sync"
	"unsafe"

	"github.com/backflow-ad/backflow/internal/memory"
)

// Chunks count towards the limit as the pool takes them. All else is counted here.

const (
	blockBytes = blockSize * adjointBytes

	// The adjoints of so many blocks share a huge page.
	groupBlocks = 2 << 20 / blockBytes
)

// usage is what a tape holds beside its chunks.
type usage struct {
	charge memory.Charge
	steps  int   // that are counted in kept
	kept   int64 // by their external functions
	blocks int   // whose adjoints are promised, or that have only strips
}

// audit brings the charge of t up to date, and reports whether t may go on. It
// runs at every chunk, block and external function, so little grows unseen.
func (t *Tape) audit() bool {
	u := &t.usage
	for ; u.steps < len(t.steps)-1; u.steps++ {
		u.kept += int64(t.steps[u.steps].kept)
	}
	total := u.kept + int64(cap(t.steps))*int64(unsafe.Sizeof(step{})) +
		int64(cap(t.imports.list))*(importBytes+moveBytes) + int64(cap(t.named))*int64(unsafe.Sizeof(ID(0))) +
		int64(t.job.Bytes()+t.loops.region.bytes()+t.remap.index.Bytes())
	if u.steps < len(t.steps) { // the last one may still grow
		total += int64(t.steps[u.steps].kept)
	}
	const slack = 16 << 10 // keeps workers off the account's lock
	if total+2*slack < u.charge.Bytes() {
		u.charge.Lower(total + slack)
	} else if total > u.charge.Bytes() && !t.failed {
		if err := t.rec.options.storage.note(&u.charge, memory.Other, total+slack); err != nil {
			t.fail(err)
		}
	}
	return !t.failed
}

// forget takes the steps from n on out of the count, before they are dropped.
func (u *usage) forget(steps []step, n int) {
	if n == 0 {
		u.steps, u.kept = 0, 0
	}
	for u.steps > max(n-1, 0) {
		u.steps--
		u.kept -= int64(steps[u.steps].kept)
	}
}

// promises count the blocks that have statements. Their adjoints are charged
// while recording, so that ranks can agree on a failure before they sweep.
type promises struct {
	mu     sync.Mutex
	blocks int64
}

// promiseAdjoints covers the block in use, and reports whether t may go on.
func (t *Tape) promiseAdjoints() bool {
	r := t.rec
	t.usage.blocks = t.block + 1
	r.promises.mu.Lock()
	r.promises.blocks++
	err := r.options.storage.reserve(&r.main.charge, memory.Adjoints, r.promises.blocks*blockBytes)
	r.promises.mu.Unlock()
	if err != nil {
		t.fail(err)
	}
	return err == nil
}

// reserve charges the part of the vector that a pass may touch. It follows preparePages.
func (v *vector) reserve() error {
	blocks := len(v.rec.owners)
	for group := range slices.Chunk(v.pass.blocks, groupBlocks) {
		if !slices.ContainsFunc(group, func(adjoints []float64) bool { return adjoints != nil }) {
			blocks -= len(group)
		}
	}
	return v.rec.options.storage.reserve(&v.charge, memory.Adjoints, int64(blocks)*blockBytes)
}

func (w *worker) bytes() int64 { return int64(w.local.bytes() + w.rows.bytes() + w.pages.bytes()) }

// renew prepares the storage for a recording. If the last one has run out of
// memory, it keeps none: the next may need it for other things, and so may others.
func (r *recording) renew(last error) {
	s := r.options.storage
	r.distress.end()
	r.promises.blocks = 0
	if errors.Is(last, ErrMemory) {
		r.freeVectors()
		for _, t := range r.tapes {
			t.steps, t.named, t.imports.list, t.remap = nil, nil, nil, remap{}
			t.job.Free()
			t.loops.region = regionSweep{}
		}
		s.pool.Trim()
	}
	for _, t := range r.tapes {
		t.usage.blocks = 0
		t.audit()
	}
	if err := s.pool.Prepare(); err != nil {
		r.tapes[0].fail(s.explain(err))
	}
}
