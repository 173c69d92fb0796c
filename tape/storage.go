package tape

import (
	"errors"
	"fmt"
	"math"
	"math/bits"

	"go.uber.org/atomic"

	"github.com/backflow-ad/backflow/internal/chunks"
	"github.com/backflow-ad/backflow/internal/memory"
	"github.com/backflow-ad/backflow/internal/panics"
)

// ErrMemory is wrapped by the error for a recording or sweep that needs more
// than Options.MaxBytes, or than the machine has.
var ErrMemory = memory.ErrFull

// A storage is the limit and the chunks of a recording, and of those that are
// made from its options, such as a checkpoint's.
type storage struct {
	account memory.Account
	pool    *chunks.Pool
	users   atomic.Int32 // recordings
}

const (
	minChunkBytes = 4 << 10

	// Larger chunks would have left the cache by the time that they are written or swept.
	maxSpilledChunkBytes = 4 << 20
)

func newStorage(o Options) *storage {
	// A chunk is a small part of any bound, so that little of that goes unused.
	part := func(bound int64) int { return 1 << (bits.Len64(uint64(min(bound/32, 1<<30))|1) - 1) }
	largest := int(min(o.ChunkBytes, 1<<30))
	if o.SpillBytes > 0 {
		largest = min(largest, part(o.SpillBytes), maxSpilledChunkBytes)
	}
	if o.MaxBytes > 0 {
		largest = min(largest, part(o.MaxBytes))
	}
	s := &storage{account: memory.Account{Limit: o.MaxBytes}}
	s.pool = chunks.NewPool(chunks.Config{
		Account: &s.account, Largest: max(largest, minChunkBytes), Prealloc: o.PreallocBytes, Budget: o.SpillBytes, Dir: o.SpillDir,
	})
	return s
}

func (s *storage) leave() {
	if s.users.Dec() == 0 {
		s.pool.Close()
	}
}

// reserve raises a charge for memory that is about to be used, and note for
// memory that is in use. Their errors are ready for the user.
func (s *storage) reserve(c *memory.Charge, use memory.Use, total int64) error {
	return s.retry(func() error { return s.account.Reserve(c, use, total) })
}

func (s *storage) note(c *memory.Charge, use memory.Use, total int64) error {
	return s.retry(func() error { return s.account.Note(c, use, total) })
}

func (s *storage) retry(raise func() error) error {
	err := raise()
	if err != nil && s.pool.Trim() { // chunks of an earlier recording were in the way
		err = raise()
	}
	return s.explain(err)
}

// explain adds to an error of the account or the pool what the user can do.
func (s *storage) explain(err error) error {
	if err == nil {
		return nil
	}
	if !errors.Is(err, ErrMemory) {
		return fmt.Errorf("tape: %w", err)
	}
	spill, limit := "spill chunks to a file with", "set a limit of your own with"
	if s.pool.Budget > 0 {
		spill = "lower"
	}
	if s.account.Limit > 0 {
		limit = "raise"
	}
	return fmt.Errorf("tape: %w; record less at a time with checkpoints, %s Options.SpillBytes, or %s Options.MaxBytes", err, spill, limit)
}

// refused reports a mapping that the system has not granted.
func (s *storage) refused(err error) error { return s.explain(fmt.Errorf("%w: %w", ErrMemory, err)) }

func isStorageError(err error) bool {
	return err != nil && (errors.Is(err, ErrMemory) || errors.Is(err, chunks.ErrFile))
}

// A distress tells ranks why no adjoints come, once they have waited a while.
// It lasts until the recording ends.
type distress struct{ hold atomic.Pointer[panics.Hold] }

// announce follows a sweep that has given up.
func (r *recording) announce(err error) {
	if hold := new(panics.Hold); !r.reentrant(math.MaxUint64, 0) && r.distress.hold.CompareAndSwap(nil, hold) {
		hold.Set(err)
	}
}

func (d *distress) end() {
	if hold := d.hold.Load(); hold != nil {
		hold.Release()
		d.hold.Store(nil)
	}
}
