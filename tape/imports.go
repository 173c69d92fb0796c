package tape

import "math"

// An imported value is one that another tape made. Statements here use the
// identifier local in its place, an input whose adjoint the maker collects in
// the sweep. In other modes than Auto, local is the value's own identifier until
// the tape is edited, if ever. An acquired edge is an entry too, with no local
// and its time in place of the value.
type imported struct {
	of    Ref
	local uint32
	maker uint32 // index of the tape
	count uint32 // of consecutive values: one, or a page; none for an edge
}

func (im *imported) isEdge() bool { return im.count == 0 }

func (im *imported) holds(x Ref) bool { return x.bits-im.of.bits < uint64(im.count) }

// rename returns the local identifier of a value that im holds.
func (im *imported) rename(x Ref) uint32 { return im.local + x.id() - im.of.id() }

const importBytes = 24

type imports struct {
	list []imported

	// recent finds repeated imports: an index into list for each identifier
	// modulo blockSize. An entry counts if it is at least since and still
	// names the same value, so nothing ever needs clearing.
	recent *[blockSize]uint32
	since  int

	linked  int        // steps whose imports have deliveries
	moved   int        // values in their moves
	ids     span       // of the values imported in those steps, or more
	dropped []imported // scratch for reimport

	// seen caches origins, to keep workers off the recording's lock.
	seen [16]struct {
		origin
		tag, version uint32
		earlier      uint32 // lower identifiers are from earlier epochs than the open one
		firm         span   // of the epoch that has made the latest page
	}
}

// rewind drops the imports after a mark, and stops reusing those before.
func (m *imports) rewind(to mark) {
	m.list, m.since = m.list[:to.imports], to.imports
	if to.steps < m.linked {
		m.unlink()
	}
}

// unlink follows the loss of all deliveries.
func (m *imports) unlink() { m.linked, m.moved, m.ids = 0, 0, span{} }

// entry returns the one under which x has just been imported, or nil.
func (m *imports) entry(x Ref) *imported {
	if m.recent != nil {
		if i := int(m.recent[x.id()%blockSize]); i >= m.since && i < len(m.list) && m.list[i].holds(x) {
			return &m.list[i]
		}
	}
	return nil
}

// resolve returns the identifier under which t can use x as an argument, or 0
// if x is passive or stale.
func (t *Tape) resolve(x Ref) uint32 {
	if x.bits == 0 || x.tag() == t.next.tag() {
		return x.id()
	}
	m := &t.imports
	if im := m.entry(x); im != nil {
		return im.rename(x)
	}
	if id, borrowed := t.borrow(x); borrowed {
		return id
	}
	switch maker := t.maker(x); maker {
	case nil:
		return 0
	case t:
		return x.id()
	default:
		if seen := &m.seen[x.tag()%uint32(len(m.seen))]; x.id() >= seen.earlier {
			seen.earlier = t.follow(maker, x.id())
		}
		if t.importPage(x, maker) {
			return m.entry(x).rename(x)
		}
		return t.addImport(x, uint32(maker.index))
	}
}

// maker returns the tape that made the active x. If x is stale, the recording
// fails and the result is nil.
func (t *Tape) maker(x Ref) *Tape {
	maker := t.origin(x)
	if maker == nil {
		t.failStale(x)
	}
	return maker
}

// origin is maker without the failure.
func (t *Tape) origin(x Ref) *Tape {
	tag := x.tag()
	if tag == t.next.tag() {
		return t
	}
	for i := range t.regions {
		if t.regions[i].outerTag == tag {
			return t
		}
	}
	seen := &t.imports.seen[tag%uint32(len(t.imports.seen))]
	if version := t.rec.version.Load(); seen.tag != tag || seen.version != version {
		t.rec.mu.RLock()
		seen.origin, seen.tag, seen.version, seen.earlier, seen.firm = t.rec.origins[tag], tag, version, 0, span{}
		for s := seen.scope; s != nil && !t.inside(s); s = s.outer {
			s.kept.Store(true)
		}
		t.rec.mu.RUnlock()
	}
	if x.id() >= seen.limit {
		return nil
	}
	return seen.tape
}

func (t *Tape) addImport(x Ref, maker uint32) uint32 {
	local := x.id()
	if t.rec.options.Adjoints == Auto {
		if !t.reserve(0) {
			return 0
		}
		local = t.seal(0, 0).ref.id()
	}
	t.imports.add(imported{x, local, maker, 1})
	return local
}

func (m *imports) add(im imported) {
	if m.recent == nil {
		m.recent = new([blockSize]uint32)
	}
	index := uint32(min(uint64(len(m.list)), math.MaxUint32))
	for i := range im.count {
		m.recent[(im.of.id()+i)%blockSize] = index
	}
	last := extend(&m.list)
	last.of, last.local, last.maker, last.count = im.of, im.local, im.maker, im.count
}

// A page is that many identifiers, from a multiple of it on.
const pageSize = 64

// importPage imports the whole page of x, if t seems to be reading all of the
// maker's values in order, as workers do with inputs. One entry for them all
// saves most of the time and memory of importing them.
func (t *Tape) importPage(x Ref, maker *Tape) bool {
	m, first := &t.imports, Ref{x.bits &^ (pageSize - 1)}
	if len(t.regions) > 0 || t.within != nil || t.rec.options.Adjoints != Auto {
		return false // a region would drop the page and import it again
	}
	// Who has the block before this one is a matter of timing, and must not
	// change the rounding.
	if first.id()%blockSize == 0 ||
		m.entry(Ref{first.bits - 1}) == nil || m.entry(Ref{first.bits - pageSize/2 - 2}) == nil {
		return false
	}
	seen := &m.seen[x.tag()%uint32(len(m.seen))]
	if x.id() < seen.firm.lo || x.id() >= seen.firm.hi {
		seen.firm = maker.history.firmAround(x.id())
	}
	if first.id() < seen.firm.lo || first.id()+pageSize-1 >= min(seen.firm.hi, seen.limit) ||
		!t.reserve(0) || min(t.freeIDs(), t.freeBytes()) < pageSize {
		return false
	}
	m.add(imported{first, t.next.id(), uint32(maker.index), pageSize})
	t.sealEmpty(pageSize)
	return true
}
