package tape

import (
	"sync"
	"unsafe"

	"github.com/backflow-ad/backflow/internal/chunks"
	"github.com/backflow-ad/backflow/internal/graph"
	"github.com/backflow-ad/backflow/internal/store"
)

// A Tape is one goroutine's part of a recording. Create it with [New].
type Tape struct {
	_ [cacheLine]byte // workers write their cursors all the time

	// The cursor. Statements of up to maxFixed arguments fit until next
	// reaches stop, so one comparison stands for every reason to slow down.
	top  unsafe.Pointer // where the next statement starts; unsafe as in package kernel
	next Ref            // the next result, with the tag of the values made now
	stop Ref

	rec    *recording
	index  int // in rec.tapes
	paused int
	failed bool

	stream chunks.Stream
	blocks []span // claimed identifiers, ascending
	chunk  int    // the one in use
	block  int
	steps  []step
	open   mark   // where the statements that are in no step yet begin
	inputs []span // identifiers that keep their adjoints in a sweep

	history  history
	pending  uint32 // the first result of the next external function
	parent   *Tape
	children []*Tape
	forks    int  // children that are forked
	forked   bool // between Fork and Join
	imports  imports
	borrowed borrowings
	remap    remap
	named    named
	loops    loops
	usage    usage
	watch    watch

	regions    []openRegion
	within     *scope // in which t was forked
	plainTag   uint32 // of t outside that scope
	regionTags span
	job        graph.Job
	lender     lender
	row        []Arg       // scratch for a row of a Jacobian
	numbers    store.Index // scratch for renaming
	operation  *Operation  // made on first use
	profiler   *profiler   // or nil

	_ [cacheLine]byte
}

const cacheLine = 128

// A span is the numbers from lo up to hi.
type span struct{ lo, hi uint32 }

// New returns an empty tape that is recording. Nil options mean defaults.
// Call Close to release its memory.
func New(options *Options) *Tape {
	var o Options
	if options != nil {
		o = *options
	}
	r := newRecording(o.withDefaults())
	r.inner = o.storage != nil
	t := r.addTape(nil)
	r.begin()
	return t
}

// Reset starts a new recording in the memory of the old one, whose values,
// positions and error are gone.
func (t *Tape) Reset() {
	t.mustBeRoot("Reset")
	t.rec.main.clear()
	clear(t.rec.main.touched)
	t.rec.begin()
}

// Close releases the memory of the tape and its forks. Closing twice is harmless.
func (t *Tape) Close() {
	if t.rec != nil && t.rec.closed {
		return
	}
	t.mustBeRoot("Close")
	t.rec.closed = true
	t.rec.free(t.rec.tapes)
}

func (r *recording) free(tapes []*Tape) {
	r.endTrace()
	r.variables.Clear()
	r.closeCompacts(0)
	r.closeLanes()
	r.distress.end()
	r.freeVectors()
	eachChecker(tapes, func(_ *Tape, c *checker) { c.ledger.close() })
	for _, u := range tapes {
		u.dropChunks(0)
		u.usage.charge.Lower(0)
		u.job.Free()
		u.dropSteps(0)
		u.named, u.loops = nil, loops{}
		u.steps, u.imports, u.remap, u.stop = nil, imports{}, remap{}, u.next
	}
	r.options.storage.leave()
}

func (r *recording) freeVectors() {
	r.main.free()
	for _, v := range r.spares {
		v.free()
	}
	for _, l := range r.lanes {
		l.free()
	}
	r.nest.free()
}

// Err returns the first error of the recording.
func (t *Tape) Err() error {
	t.rec.mu.RLock()
	defer t.rec.mu.RUnlock()
	return t.rec.err
}

// Pause stops recording until the matching Resume: every result is passive.
// Pauses nest, and tapes forked during one are paused too.
func (t *Tape) Pause() {
	t.paused++
	t.stop = t.next
}

// Resume ends the latest Pause.
func (t *Tape) Resume() {
	if t.paused == 0 {
		panic("tape: Resume without Pause")
	}
	t.paused--
}

// Paused reports whether t is paused.
func (t *Tape) Paused() bool { return t.paused > 0 }

// Variables is for package par. It returns the recording's one map, which its
// forks share, and which Reset and Close clear.
func (internals) Variables(t *Tape) *sync.Map {
	t.mustBeOpen()
	return &t.rec.variables
}

func (t *Tape) mustBeOpen() {
	if t.rec == nil {
		panic("tape: use of a Tape that New did not make")
	}
	if t.rec.closed {
		panic("tape: use of a closed Tape")
	}
	if t.rec.lent {
		panic("tape: use of a Tape during Sweeps")
	}
}

func (t *Tape) mustBeRoot(method string) {
	t.mustBeOpen()
	if t.parent != nil {
		panic("tape: " + method + " on a forked tape")
	}
	if t.forks > 0 {
		panic("tape: " + method + " before every fork is joined")
	}
	t.settle()
}

// mustBeAtRest guards the methods that need a finished stream.
func (t *Tape) mustBeAtRest(method string) {
	t.mustBeRoot(method)
	if len(t.regions) > 0 {
		panic("tape: " + method + " inside a region")
	}
}
