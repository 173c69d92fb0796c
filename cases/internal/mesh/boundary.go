package mesh

import (
	"cmp"
	"fmt"
	"slices"
)

// A side is a face of an element: 8 times the element's number, plus the face's.
type side int32

func (s side) element() int { return int(s >> 3) }

// face returns the points of a side in buffer, or in a new slice.
func (m *Mesh) face(s side, buffer []int) []int {
	element := m.Elements[s.element()]
	buffer = buffer[:0]
	for _, c := range m.Shape(element).Faces[s&7] {
		buffer = append(buffer, element[c])
	}
	return buffer
}

func describe(face []int) string {
	if len(face) == 2 {
		return fmt.Sprintf("edge from point %d to %d", face[0], face[1])
	}
	return fmt.Sprintf("face with points %v", face)
}

// A listing is one mention of a face, among those with the same lowest point.
type listing struct {
	key     uint64 // the lowest point's two neighbours
	across  int32  // the point opposite it, or −1
	item    int32  // a side, or firstMarked plus the number of a marker's face
	forward bool
}

const firstMarked = maxCount << 3

func newListing(face []int, item int32) listing {
	n, k := len(face), slices.Index(face, slices.Min(face))
	next, previous := face[(k+1)%n], face[(k+n-1)%n]
	l := listing{uint64(min(next, previous))<<32 | uint64(max(next, previous)), -1, item, next < previous}
	switch n {
	case 2:
		l.forward = k == 0
	case 4:
		l.across = int32(face[(k+2)%4])
	}
	return l
}

// A matcher pairs the sides of elements with each other and with markers' faces.
type matcher struct {
	*draft
	marked [][]int // the faces of all markers
	bare   []side

	fatal, inside fault
}

// A fault is the first of its kind in the file. Faces are met in another order,
// by their lowest point.
type fault struct {
	item    int32
	message func() error
}

func (f *fault) report(item int32, message func() error) {
	if f.message == nil || item < f.item {
		*f = fault{item, message}
	}
}

func (f *fault) err() error {
	if f.message == nil {
		return nil
	}
	return f.message()
}

// boundary orients the elements and the markers' faces, and returns the sides
// that have neither a neighbour nor a marker, in order. It sets uncovered for a
// marker inside the mesh.
func (d *draft) boundary() ([]side, error) {
	for k, element := range d.Elements {
		if err := d.orient(element); err != nil {
			return nil, d.errorf(d.elementPlace(k), "%w", err)
		}
	}
	m := matcher{draft: d}
	for _, marker := range d.Markers {
		for _, face := range marker.Faces {
			if err := d.checkPoints(d.Dim-1, face); err != nil {
				return nil, d.errorf(d.facePlace(len(m.marked)), "%w", err)
			}
			m.marked = append(m.marked, face)
		}
	}
	byLowest := m.sortFaces()
	var listings []listing
	var buffer []int
	for p := range d.Points() {
		listings = listings[:0]
		for _, item := range byLowest.at(p) {
			if item >= firstMarked {
				listings = append(listings, newListing(m.marked[item-firstMarked], item))
			} else {
				buffer = d.face(side(item), buffer)
				listings = append(listings, newListing(buffer, item))
			}
		}
		slices.SortFunc(listings, func(a, b listing) int {
			if a.key != b.key {
				return cmp.Compare(a.key, b.key)
			}
			return int(cmp.Or(a.across-b.across, a.item-b.item))
		})
		for rest := listings; len(rest) > 0; {
			n := 1
			for n < len(rest) && rest[n].key == rest[0].key && rest[n].across == rest[0].across {
				n++
			}
			m.match(rest[:n])
			rest = rest[n:]
		}
	}
	d.uncovered = m.inside.err()
	slices.Sort(m.bare)
	return m.bare, m.fatal.err()
}

func (m *matcher) sortFaces() table {
	return newTable(m.Points(), func(add func(point, item int)) {
		for k, element := range m.Elements {
			for f, face := range m.Shape(element).Faces {
				lowest := element[face[0]]
				for _, c := range face[1:] {
					lowest = min(lowest, element[c])
				}
				add(lowest, k<<3|f)
			}
		}
		for k, face := range m.marked {
			add(slices.Min(face), firstMarked+k)
		}
	})
}

// match takes all listings of one face, the elements' first.
func (m *matcher) match(same []listing) {
	sides := 0
	for ; sides < len(same) && same[sides].item < firstMarked; sides++ {
		for _, other := range same[:sides] {
			if other.forward == same[sides].forward {
				m.overlap(side(same[sides].item), side(other.item))
				return
			}
		}
	}
	switch marks := same[sides:]; {
	case len(marks) == 0 && sides == 1:
		m.bare = append(m.bare, side(same[0].item))
	case len(marks) == 0:
	case sides == 0:
		m.misplaced(&m.fatal, marks[0].item, "belongs to no element")
	case len(marks) > 1:
		m.misplaced(&m.fatal, marks[1].item, fmt.Sprint("is already listed ", m.facePlace(int(marks[0].item-firstMarked))))
	case sides == 2:
		m.misplaced(&m.inside, marks[0].item, "is inside the mesh, not on its boundary")
	default:
		m.face(side(same[0].item), m.marked[marks[0].item-firstMarked])
	}
}

func (m *matcher) overlap(s, other side) {
	m.fatal.report(int32(s), func() error {
		return m.errorf(m.elementPlace(s.element()), "this element overlaps the one listed %v: both lie on the same side of the %s",
			m.elementPlace(other.element()), describe(m.face(s, nil)))
	})
}

func (m *matcher) misplaced(f *fault, item int32, why string) {
	f.report(item, func() error {
		k := int(item - firstMarked)
		marker := 0
		for before := k; before >= len(m.Markers[marker].Faces); marker++ {
			before -= len(m.Markers[marker].Faces)
		}
		return m.errorf(m.facePlace(k), "marker %q: the %s %s", m.Markers[marker].Name, describe(m.marked[k]), why)
	})
}
