package mesh

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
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
	p := &parser{lines: newLines(r), seen: map[string]int{}}
	p.Name = name
	err := p.parse()
	// The parser takes a failed read for the end of the file.
	if failure := p.lines.Err(); errors.Is(failure, bufio.ErrTooLong) {
		return nil, p.errorf(place{line: p.line + 1}, "the line is longer than %d bytes: is this a text .su2 file?", maxLineBytes)
	} else if failure != nil {
		return nil, fmt.Errorf("%s: %w", name, failure)
	}
	if err != nil {
		return nil, err
	}
	return p.finish()
}

type parser struct {
	draft
	lines *bufio.Scanner
	seen  map[string]int // the line of each section

	// The current line, without its comment. The key is in capitals, and empty
	// on a line of data.
	line       int
	text       string
	key, value string

	last block // the latest one that was read in full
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

// next moves to the next line that holds anything.
func (p *parser) next() bool {
	for p.lines.Scan() {
		p.line++
		text, _, _ := strings.Cut(p.lines.Text(), "%")
		// Old DOS tools end a file with Ctrl-Z, and joined files keep their marks.
		if p.text = strings.TrimSpace(strings.Trim(text, "\x1a\ufeff")); p.text == "" || p.text[0] == '#' {
			continue
		}
		p.key, p.value = "", ""
		if key, value, ok := strings.Cut(p.text, "="); ok {
			p.key, p.value = strings.ToUpper(strings.TrimSpace(key)), strings.TrimSpace(value)
		}
		return true
	}
	return false
}

func (p *parser) parse() error {
	sections := map[string]func() error{
		"NDIME":      p.dimension,
		"NELEM":      func() error { return p.rows(p.element) },
		"NPOIN":      func() error { return p.rows(p.point) },
		"NMARK":      p.markers,
		"NZONE":      p.zone,
		"IZONE":      p.zone,
		"AOA_OFFSET": p.angleOffset,
		"AOS_OFFSET": func() error { return nil }, // no sideslip in 2-D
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
		case !skipping:
			return p.unexpected()
		}
	}
	for _, key := range []string{"NDIME", "NELEM", "NPOIN", "NMARK"} {
		if p.seen[key] == 0 {
			return p.failf("the file ends without %s=", key)
		}
	}
	if len(p.Elements) == 0 {
		return p.errorf(place{line: p.seen["NELEM"]}, "the mesh has no elements")
	}
	return nil
}

func (p *parser) unexpected() error {
	switch {
	case p.last.key == "" && p.key == "":
		return p.failf("found %.40q where a keyword such as NDIME= should be: is this a text .su2 file?", p.text)
	case p.key == "":
		return p.failf("found %.40q where a keyword should be: is %v too small?", p.text, p.last)
	case p.key == "MARKER_TAG":
		return p.failf("more markers than NMARK= announces")
	}
	return p.failf("unknown keyword %.40q", p.key)
}

// count reads the first number after the keyword. Partitioned files have two.
func (p *parser) count() (block, error) {
	if fields := strings.Fields(p.value); len(fields) > 0 {
		if n, err := strconv.Atoi(fields[0]); err == nil && n >= 0 {
			return block{p.key, n, p.line}, nil
		}
	}
	return block{}, p.failf("%s= needs a count, not %.40q", p.key, p.value)
}

func (p *parser) dimension() error {
	b, err := p.count()
	if err == nil && b.count != 2 && b.count != 3 {
		return p.failf("NDIME= must be 2 or 3, not %d", b.count)
	}
	p.Dim = b.count
	return err
}

func (p *parser) zone() error {
	b, err := p.count()
	if err == nil && b.count > 1 {
		return p.failf("%s= %d: meshes with several zones are not supported", b.key, b.count)
	}
	return err
}

func (p *parser) angleOffset() (err error) {
	p.AngleOffset, err = p.number(p.value)
	return err
}

func (p *parser) number(field string) (float64, error) {
	v, err := strconv.ParseFloat(field, 64)
	if err != nil { // Fortran writes 1.0D+00
		v, err = strconv.ParseFloat(strings.Replace(strings.ToLower(field), "d", "e", 1), 64)
	}
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		return 0, p.failf("%.40q is not a finite number", field)
	}
	return v, nil
}

// rows reads as many lines of data as the current keyword announces.
func (p *parser) rows(row func(fields []string) error) error {
	b, err := p.count()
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
		if err := row(strings.Fields(p.text)); err != nil {
			return err
		}
	}
	p.last = b
	return nil
}

func (p *parser) point(fields []string) error {
	if len(fields) < p.Dim {
		return p.failf("a point needs %d coordinates, not %.40q", p.Dim, p.text)
	}
	for _, field := range fields[:p.Dim] {
		v, err := p.number(field)
		if err != nil {
			return err
		}
		p.Coords = append(p.Coords, v)
	}
	return nil
}

// corners reads a type, its points, and perhaps an element number.
func (p *parser) corners(fields []string, dim int) ([]int, error) {
	numbers := make([]int, len(fields))
	for i, field := range fields {
		n, err := strconv.Atoi(field)
		if err != nil {
			return nil, p.failf("%.40q is not a whole number, as an element's type and points must be", field)
		}
		numbers[i] = n
	}
	kind, points := numbers[0], numbers[1:]
	size := slices.IndexFunc(shapes[dim][:], func(s *Shape) bool { return s != nil && s.VTK == kind })
	if size < 0 {
		return nil, p.failf("element type %d is not %d-D", kind, dim)
	}
	if len(points) != size && len(points) != size+1 {
		return nil, p.failf("an element of type %d has %d points, not %d", kind, size, len(points))
	}
	return p.list(points[:size]...), nil
}

func (p *parser) element(fields []string) error {
	corners, err := p.corners(fields, p.Dim)
	p.Elements, p.elementLines = append(p.Elements, corners), append(p.elementLines, int32(p.line))
	return err
}

func (p *parser) markers() error {
	b, err := p.count()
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
	case strings.ContainsRune(marker.Name, utf8.RuneError):
		return p.failf("the marker's name %q is in a legacy code page: save the file as UTF-8", marker.Name)
	case marker.Is("SEND_RECEIVE"):
		return p.failf("SEND_RECEIVE markers hold the ghost points of a partitioned or periodic mesh, which is not supported: use the original mesh")
	case !p.next() || p.key != "MARKER_ELEMS":
		return p.failf("marker %q needs MARKER_ELEMS= next", marker.Name)
	}
	err := p.rows(func(fields []string) error {
		face, err := p.corners(fields, p.Dim-1)
		marker.Faces, p.faceLines = append(marker.Faces, face), append(p.faceLines, int32(p.line))
		return err
	})
	p.Markers = append(p.Markers, marker)
	return err
}
