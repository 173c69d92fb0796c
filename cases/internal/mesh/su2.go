package mesh

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	maxMarkers   = 10000
	maxNameBytes = 256
)

// ReadFile reads a mesh in SU2's text format.
func ReadFile(path string) (*Mesh, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	m, err := Read(f, path)
	return m, errors.Join(err, f.Close())
}

// Read reads a mesh in SU2's text format. An error gives the name, the line and
// the cause. Memory grows with what is read, whatever the counts promise.
func Read(r io.Reader, name string) (*Mesh, error) {
	p := &parser{lexer: newLexer(r), seen: map[string]int{}}
	p.Name = name
	err := p.parse()
	// The parser takes a failed read for the end of the file.
	if failure := p.err(); failure != nil {
		return nil, p.errorf(place{line: p.line + 1}, "%w", failure)
	}
	if err == nil {
		err = p.checkWhole()
	}
	if err != nil {
		return nil, err
	}
	m, err := p.finish()
	// A point's number that has lost digits never fits the elements around it.
	if p.endsInCorner {
		const hint = "%w; line %d ends the file without a line break, so it may be cut"
		if err != nil {
			return nil, fmt.Errorf(hint, err, p.line)
		} else if m.uncovered != nil {
			m.uncovered = fmt.Errorf(hint, m.uncovered, p.line)
		}
	}
	return m, err
}

type parser struct {
	draft
	*lexer
	seen map[string]int // the line of each section
	last block          // the latest one that was read in full

	sideslip float64
	columns  columns // of the points so far

	// The highest point that a higher-order element has besides its corners.
	extraPoint, extraLine int
	endsInCorner          bool

	fields  []string
	numbers []int
}

// A block is a keyword that announces a number of entries.
type block struct {
	key         string
	count, line int
}

func (b block) String() string { return fmt.Sprintf("%s= %d on line %d", b.key, b.count, b.line) }

func (p *parser) failf(format string, args ...any) error {
	return p.errorf(place{line: max(p.line, 1)}, format, args...)
}

func (p *parser) parse() error {
	sections := map[string]func() error{
		"NDIME":      p.dimension,
		"NELEM":      func() error { return p.rows(maxCount, p.elementRow) },
		"NPOIN":      func() error { return p.rows(maxCount, p.pointRow) },
		"NMARK":      p.markers,
		"NZONE":      p.zone,
		"IZONE":      p.zone,
		"AOA_OFFSET": func() (err error) { p.AngleOffset, err = p.number(p.value); return err },
		"AOS_OFFSET": func() (err error) { p.sideslip, err = p.number(p.value); return err },
	}
	skipping := false
	for p.next() {
		section, known := sections[p.key]
		switch {
		case known && p.seen[p.key] != 0:
			return p.failf("a second %s=, after that on line %d: only one zone is supported", p.key, p.seen[p.key])
		case known:
			p.seen[p.key], skipping = p.line, false
			if err := section(); err != nil {
				return err
			}
		case p.key == "NPERIODIC", strings.HasPrefix(p.key, "FFD_"):
			skipping = true
		case !skipping, p.key == "MARKER_TAG":
			return p.unexpected()
		}
	}
	return nil
}

// checkWhole finds the faults that no single line shows.
func (p *parser) checkWhole() error {
	at := func(key string) place { return place{line: p.seen[key]} }
	if p.line == 0 {
		return p.failf("the file is empty")
	}
	for _, key := range []string{"NDIME", "NELEM", "NPOIN"} {
		if p.seen[key] == 0 {
			return p.failf("the file ends without %s=", key)
		}
	}
	switch {
	case len(p.Elements) == 0:
		return p.errorf(at("NELEM"), "the mesh has no elements: in Gmsh, mesh in %d-D and put the domain in a Physical %s", p.Dim, gmshGroups[p.Dim])
	case p.seen["NMARK"] == 0:
		return p.failf("the file ends without NMARK=: it is cut, or has no markers (in Gmsh, put each part of the boundary in a Physical %s)", gmshGroups[p.Dim-1])
	case p.sideslip != 0 && p.Dim == 3:
		return p.errorf(at("AOS_OFFSET"), "AOS_OFFSET= %g: sideslip is not supported", p.sideslip)
	case p.extraLine != 0 && p.extraPoint >= p.Points():
		return p.errorf(place{line: p.extraLine}, "%w", p.outOfRange(p.extraPoint))
	}
	if axis := p.flatAxis(); axis >= 0 {
		return p.errorf(at("NPOIN"), "all points have the same %c, but a %d-D mesh must %s", "xyz"[axis], p.Dim,
			[...]string{2: "lie in the plane of x and y", 3: "fill a volume"}[p.Dim])
	}
	return nil
}

var gmshGroups = [...]string{1: "Curve", 2: "Surface", 3: "Volume"}

// flatAxis returns an axis along which the points differ by rounding only, or
// −1. Such is a 2-D mesh drawn in the plane of x and z, of which Gmsh drops z.
func (m *Mesh) flatAxis() int {
	var extents [3]float64
	for axis := range m.Dim {
		lowest, highest := math.Inf(1), math.Inf(-1)
		for k := axis; k < len(m.Coords); k += m.Dim {
			lowest, highest = min(lowest, m.Coords[k]), max(highest, m.Coords[k])
		}
		extents[axis] = highest/2 - lowest/2
	}
	for axis, extent := range extents[:m.Dim] {
		if extent >= 0 && extent < 1e-14*max(extents[0], extents[1], extents[2]) {
			return axis
		}
	}
	return -1
}

func (p *parser) unexpected() error {
	switch {
	case p.key == "" && p.abrupt && p.last.key != "" && unicode.IsLetter(rune(p.text[0])):
		return p.failf("the file ends in the middle of a keyword, after %.40q", p.text)
	case p.key == "" && p.last.key == "":
		return p.failf("found %.40q where a keyword such as NDIME= should be: is this a text .su2 file?", p.text)
	case p.key == "":
		return p.failf("found %.40q where a keyword should be: is %v too small?", p.text, p.last)
	case p.key == "MARKER_TAG":
		return p.failf("more markers than NMARK= announces")
	}
	return p.failf("unknown keyword %.40q", p.key)
}

// count reads the first number after the keyword. Partitioned files have two.
func (p *parser) count(limit int) (block, error) {
	if fields := strings.Fields(p.value); len(fields) > 0 {
		n, err := strconv.Atoi(fields[0]) // the largest int if there are too many digits
		if n > limit {
			return block{}, p.failf("%s= %.40s is past the limit of %d", p.key, fields[0], limit)
		}
		if err == nil && n >= 0 {
			return block{p.key, n, p.line}, nil
		}
	}
	return block{}, p.failf("%s= needs a count, not %.40q", p.key, p.value)
}

func (p *parser) dimension() error {
	b, err := p.count(math.MaxInt)
	if err == nil && b.count != 2 && b.count != 3 {
		return p.failf("NDIME= must be 2 or 3, not %d", b.count)
	}
	p.Dim = b.count
	return err
}

func (p *parser) zone() error {
	b, err := p.count(math.MaxInt)
	if err == nil && b.count > 1 {
		return p.failf("%s= %d: meshes with several zones are not supported", b.key, b.count)
	}
	return err
}

// rows reads as many lines of data as the current keyword announces.
func (p *parser) rows(limit int, row func() error) error {
	b, err := p.count(limit)
	if err != nil {
		return err
	}
	if p.Dim == 0 {
		return p.failf("NDIME= must come before %s=", p.key)
	}
	for i := range b.count {
		if !p.next() {
			return p.failf("the file ends after %d of the lines that %v announces", i, b)
		}
		if p.key != "" {
			return p.failf("found %.40q after only %d of the lines that %v announces", p.text, i, b)
		}
		p.fields = p.fields[:0]
		for field := range strings.FieldsSeq(p.text) {
			p.fields = append(p.fields, field)
		}
		if err := row(); err != nil && p.unended {
			return fmt.Errorf("%w; the file ends here without a line break, so it may be cut", err)
		} else if err != nil {
			return err
		}
	}
	p.last = b
	return nil
}

func (p *parser) markers() error {
	b, err := p.count(maxMarkers)
	for i := 0; err == nil && i < b.count; i++ {
		switch {
		case !p.next():
			return p.failf("the file ends after %d of the markers that %v announces", i, b)
		case p.key == "" && i > 0:
			return p.unexpected()
		case p.key != "MARKER_TAG":
			return p.failf("found %.40q after only %d of the markers that %v announces", p.text, i, b)
		}
		err = p.marker()
	}
	return err
}

func (p *parser) marker() error {
	marker := Marker{Name: p.value, Origin: fmt.Sprintf("%s:%d", p.Name, p.line)}
	switch {
	case marker.Name == "":
		return p.failf("MARKER_TAG= needs a name")
	case len(marker.Name) > maxNameBytes:
		return p.failf("the marker's name is longer than %d bytes", maxNameBytes)
	case strings.ContainsRune(marker.Name, utf8.RuneError):
		return p.failf("the marker's name %q is in a legacy code page: save the file as UTF-8", marker.Name)
	case strings.ContainsFunc(marker.Name, unicode.IsControl):
		return p.failf("the marker's name %q has a control character", marker.Name)
	case marker.Is("SEND_RECEIVE"):
		return p.failf("SEND_RECEIVE markers hold the ghost points of a partitioned or periodic mesh, which is not supported: use the original mesh")
	case !p.next():
		return p.failf("the file ends before the MARKER_ELEMS= of marker %q", marker.Name)
	case p.key != "MARKER_ELEMS":
		return p.failf("marker %q needs MARKER_ELEMS= next, not %.40q", marker.Name, p.text)
	}
	err := p.rows(maxCount-len(p.faceLines), func() error {
		face, err := p.corners(p.Dim-1, "boundary")
		marker.Faces, p.faceLines = append(marker.Faces, face), append(p.faceLines, int32(p.line))
		return err
	})
	p.Markers = append(p.Markers, marker)
	return err
}
