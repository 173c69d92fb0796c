package mesh

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/backflow-ad/backflow/cluster"
)

// A unit square and two triangles to its right, the last one clockwise.
const (
	sampleElements = "NELEM= 3\n9 0 1 4 3 0\n5 1 2 5 1\n5 1 4 5 2\n"
	samplePoints   = "NPOIN= 6\n0 0 0\n1 0 1\n2.5 0 2\n0 1 3\n1 1 4\n2.5 1 5\n"
	sampleMarkers  = "NMARK= 2\nMARKER_TAG= floor\nMARKER_ELEMS= 2\n3 0 1\n3 2 1\n" +
		"MARKER_TAG= rest\nMARKER_ELEMS= 4\n3 2 5\n3 5 4\n3 4 3\n3 3 0\n"
	sample = "NDIME= 2\n" + sampleElements + samplePoints + sampleMarkers
)

func read(text string) (*Mesh, error) { return Read(strings.NewReader(text), "m.su2") }

func edited(oldNew ...string) string { return strings.NewReplacer(oldNew...).Replace(sample) }

func TestRead(t *testing.T) {
	m, err := read(sample + "AOA_OFFSET= -1.5\n")
	require.NoError(t, err)
	assert.Equal(t, &Mesh{
		Name:     "m.su2",
		Coords:   []float64{0, 0, 1, 0, 2.5, 0, 0, 1, 1, 1, 2.5, 1},
		Elements: [][]int{{0, 1, 4, 3}, {1, 2, 5}, {1, 5, 4}},
		Dim:      2,
		Markers: []Marker{
			{"floor", [][]int{{0, 1}, {1, 2}}, "m.su2:14"},
			{"rest", [][]int{{2, 5}, {5, 4}, {4, 3}, {3, 0}}, "m.su2:18"},
		},
		AngleOffset: -1.5,
	}, m)
}

// su2 writes a mesh with the points last, in the given format, and without numbers.
func su2(m *Mesh, format string) string {
	var text strings.Builder
	lists := func(dim int, lists [][]int) {
		for _, list := range lists {
			fmt.Fprintln(&text, shapeOf(dim, len(list)).VTK, strings.Trim(fmt.Sprint(list), "[]"))
		}
	}
	fmt.Fprintf(&text, "NDIME= %d\nNELEM= %d\n", m.Dim, len(m.Elements))
	lists(m.Dim, m.Elements)
	fmt.Fprintf(&text, "NMARK= %d\n", len(m.Markers))
	for _, marker := range m.Markers {
		fmt.Fprintf(&text, "MARKER_TAG= '%s'\nMARKER_ELEMS= %d\n", marker.Name, len(marker.Faces))
		lists(m.Dim-1, marker.Faces)
	}
	fmt.Fprintf(&text, "NPOIN= %d\n", m.Points())
	for p := range m.Points() {
		fmt.Fprintln(&text, strings.Trim(fmt.Sprintf(format, m.point(p)), "[]"))
	}
	return text.String()
}

// anonymous forgets where a mesh is from.
func anonymous(m *Mesh) *Mesh {
	m.Name = ""
	for k := range m.Markers {
		m.Markers[k].Origin = ""
	}
	return m
}

func TestRead3D(t *testing.T) {
	want := must(Box(3, 5))
	inverted := must(Box(3, 5))
	for k, element := range inverted.Elements {
		for _, swap := range inverted.Shape(element).mirror {
			if k%3 > 0 {
				element[swap[0]], element[swap[1]] = element[swap[1]], element[swap[0]]
			}
		}
	}
	for _, face := range inverted.Markers[0].Faces {
		slices.Reverse(face)
	}
	assert.Equal(t, anonymous(want), anonymous(must(read(su2(inverted, "%v")))))
}

func TestReadMarkerNames(t *testing.T) {
	for text, want := range map[string]string{
		"far field": "far field", "50%_chord": "50%_chord", "50%": "50%", "a=#1 é": "a=#1 é", `"a b"`: "a b",
		"wall %no": "wall", "wall% no": "wall", "'wall'\t% no": "wall",
	} {
		assert.Equal(t, want, must(read(edited("floor", text))).Markers[0].Name)
	}
}

func TestReadForms(t *testing.T) {
	encoded := func(e encoding.Encoding) string {
		text, err := e.NewEncoder().String("% Flügel\r\n" + edited("\n", "\r\n"))
		require.NoError(t, err)
		return text
	}
	want, err := read(sample)
	require.NoError(t, err)
	for name, text := range map[string]string{
		"CRLF":                         edited("\n", "\r\n"),
		"CR":                           edited("\n", "\r"),
		"no last newline":              strings.TrimSpace(sample),
		"Ctrl-Z":                       sample + "\x1a",
		"blank lines":                  edited("\n", "\n \n\n"),
		"comments":                     edited("\n", " % NELEM= 1\n%\n"),
		"# comments":                   edited("\n", "\n # NELEM= 1\n"),
		"Latin-1 comment":              "% Fl\xfcgel\n" + sample,
		"tabs and blanks":              edited(" ", " \t", "\n", " \n  "),
		"no space":                     edited("= ", "="),
		"space before":                 edited("=", " ="),
		"small letters":                strings.ToLower(sample),
		"exponents":                    edited("2.5 0", "250.0E-002 0", "2.5 1", "0.25D+01 +1."),
		"points first":                 "NDIME= 2\n" + samplePoints + sampleElements + sampleMarkers,
		"markers first":                "NDIME= 2\n" + sampleMarkers + samplePoints + sampleElements,
		"quoted values":                edited("NPOIN= 6", `NPOIN= "6"`, "floor", "'floor'"),
		"two counts":                   edited("NPOIN= 6", "NPOIN= 6 4"),
		"no numbers":                   edited("4 3 0\n", "4 3\n", "2.5 0 2", "2.5 0"),
		"more columns":                 edited("2.5 0 2", "2.5 0 0.0 77 x"),
		"one zone":                     "NZONE= 1\nIZONE= 1\n" + sample + "AOS_OFFSET= 0\n",
		"periodic and FFD":             sample + "NPERIODIC= 1\nPERIODIC_INDEX= 0\n0 0 0\nFFD_NBOX= 1\nBSPLINE_ORDER_I= 2\nFFD_CORNER_POINTS= 1\n0 0\n",
		"UTF-8 mark":                   "\ufeff" + sample,
		"UTF-16LE":                     encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16BE":                     encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16LE, unmarked":           encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-16BE, unmarked":           encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"UTF-32LE":                     encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"UTF-32LE, unmarked":           encoded(utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)),
		"Shift JIS comment":            "% \x97\x83\x95\x5c\n" + sample,
		"points last, no last newline": strings.TrimSpace("NDIME= 2\n" + sampleElements + sampleMarkers + samplePoints),
		"second order":                 edited("9 0 1 4 3 0", "23 0 1 4 3 5 5 5 5 0", "5 1 2 5 1", "22 1 2 5 0 0 0", "3 0 1\n", "21 0 1 5\n"),
		"third order":                  edited("5 1 2 5 1", "5 1 2 5 0 0 0 0 0 0 0 99", "3 0 1\n", "3 0 1 5 5\n"),
		"UTF-32BE":                     encoded(utf32.UTF32(utf32.BigEndian, utf32.UseBOM)),
	} {
		got, err := Read(iotest.OneByteReader(strings.NewReader(text)), "m.su2")
		if assert.NoError(t, err, name) {
			assert.Equal(t, anonymous(want), anonymous(got), name)
		}
	}
}

// solid edits a cube under a pyramid, with a marker on the floor only.
func solid(oldNew ...string) string {
	return strings.NewReplacer(oldNew...).Replace("NDIME= 3\nNELEM= 2\n12 0 1 2 3 4 5 6 7\n14 4 5 6 7 8\n" +
		"NPOIN= 9\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n0 0 1\n1 0 1\n1 1 1\n0 1 1\n0.5 0.5 2\n" +
		"NMARK= 1\nMARKER_TAG= floor\nMARKER_ELEMS= 1\n9 0 1 2 3\n")
}

// refusal is what keeps a file from being solved on.
func refusal(text string) error {
	m, err := read(text)
	if err != nil {
		return err
	}
	return m.Covered()
}

func TestReadErrors(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{"", "m.su2:1: the file is empty"},
		{"% a\n% b\n", "m.su2:2: the file ends without NDIME="},
		{"$MeshFormat\n4.1 0 8\n", `m.su2:1: found "$MeshFormat" where a keyword such as NDIME= should be`},
		{strings.Repeat("x", 2*maxLineBytes), "m.su2:1: the line is longer than"},
		{edited("NDIME= 2", "NDIME= 3"), "m.su2:3: element type 9 is a quadrilateral, but the elements of a 3-D mesh can only be 10 (tetrahedron) or"},
		{sampleElements + "NDIME= 2\n", "m.su2:1: NDIME= must come before NELEM="},
		{edited("NPOIN= 6", "NPOIN= 67108865"), "m.su2:6: NPOIN= 67108865 is past the limit of 67108864"},
		{edited("NELEM= 3", "NELEM= 99999999999999999999"), "m.su2:2: NELEM= 99999999999999999999 is past the limit"},
		{edited("NMARK= 2", "NMARK= 10001"), "m.su2:13: NMARK= 10001 is past the limit of 10000"},
		{edited("ELEMS= 4", "ELEMS= 67108863"), "m.su2:19: MARKER_ELEMS= 67108863 is past the limit of 67108862"},
		{edited("rest", strings.Repeat("n", 257)), "m.su2:18: the marker's name is longer than 256 bytes"},
		{edited("rest", "a\x1b[2J"), `m.su2:18: the marker's name "a\x1b[2J" has a control character`},
		{edited("rest", "% none"), "m.su2:18: MARKER_TAG= needs a name"},
		{edited(sampleMarkers, ""), "m.su2:12: the file ends without NMARK=: it is cut, or has no markers (in Gmsh,"},
		{edited(sampleMarkers, "NMA"), `m.su2:13: the file ends in the middle of a keyword, after "NMA"`},
		{sample + "NPERIODIC= 0\nMARKER_TAG= late\n", "m.su2:25: more markers than NMARK="},
		{edited("2.5 0 2", "2.5 2"), `m.su2:9: point 2 lacks a coordinate`},
		{edited("0 1 3\n1 1 4\n2.5 1 5", "0 6e-17 3\n1 6e-17 4\n2.5 6e-17 5"), "m.su2:6: all points have the same y, but a 2-D mesh must lie in"},
		{edited("5 1 2 5 1", "22 1 2 5 0 6 0"), "m.su2:4: point 6 is out of range"},
		{edited("5 1 2 5 1", "22 1 2 5 0 -1 0"), "m.su2:4: point -1 is out of range"},
		{edited("5 1 2 5 1", "22 1 2 5 1"), "m.su2:4: an element of type 22 has 6 points, not 4"},
		{edited("5 1 2 5 1", "7 1 2 5 1"), "m.su2:4: element type 7 is unknown"},
		{"NDIME= 2\nNELEM= 1\n5 0 1 2\nNPOIN= 3\n9000.1 7000.3\n9000.2 7000.6\n9000.4 7001.2\nNMARK= 0\n", "m.su2:3: degenerate element: points [0 1 2] enclose no area"},
		{solid("NDIME= 3", "AOS_OFFSET= 2\nNDIME= 3"), "m.su2:1: AOS_OFFSET= 2: sideslip is not supported"},
		{solid("12 0 1 2 3 4 5 6 7", "12 0 1 3 2 4 5 7 6"), "m.su2:3: degenerate element: the sides of a face of the hexahedron"},
		{solid("0.5 0.5 2", "0.5 0.5 1"), "m.su2:4: degenerate element: points [4 5 6 7 8] enclose no volume"},
		{solid("0.5 0.5 2", "0.5 0.5 0.5"), "m.su2:4: this element overlaps the one listed on line 3: both lie on the same side of the face with points [4"},
		{solid("0.5 0.5 2", "0.5 0.5"), "m.su2:14: a point needs 3 coordinates"},
		{solid("9 0 1 2 3", "9 0 1 3 2"), `m.su2:18: marker "floor": the face with points [0 1 3 2] belongs to no element`},
		{solid("9 0 1 2 3", "5 0 1 2"), `m.su2:18: marker "floor": the face with points [0 1 2] belongs to no element`},
		{solid("9 0 1 2 3", "3 0 1"), "m.su2:18: element type 3 is a line, but the boundary of a 3-D mesh"},
		{solid(), "m.su2:3: the markers do not cover the boundary: this element's face with points [0 1 5 4], at [0 0 0], is in no marker (8 such in all)"},
		{edited("NDIME= 2", "NDIME= 1"), "m.su2:1: NDIME= must be 2"},
		{"NZONE= 2\n" + sample, "m.su2:1: NZONE= 2: meshes with several zones"},
		{sample + sample, "m.su2:24: a second NDIME=, after that on line 1"},
		{sample + "NSTUFF= 1\n", `m.su2:24: unknown keyword "NSTUFF"`},
		{sample + "AOA_OFFSET= 1,5\n", `m.su2:24: "1,5" is not a number: use a decimal point`},
		{edited("NELEM= 3", "NELEM= -3"), `m.su2:2: NELEM= needs a count, not "-3"`},
		{edited("NELEM= 3", "NELEM= 2"), `m.su2:5: found "5 1 4 5 2" where a keyword should be: is NELEM= 2 on line 2 too small?`},
		{edited("NELEM= 3", "NELEM= 4"), `m.su2:6: found "NPOIN= 6" after only 3 of the lines that NELEM= 4 on line 2 announces`},
		{edited(sampleElements, "NELEM= 0\n"), "m.su2:2: the mesh has no elements"},
		{edited("NMARK= 2", "NMARK= 1"), "m.su2:18: more markers than NMARK="},
		{edited("NMARK= 2", "NMARK= 3"), "m.su2:23: the file ends after 2 of the markers"},
		{edited("ELEMS= 2", "ELEMS= 1"), "m.su2:17: found \"3 2 1\" where a keyword should be: is MARKER_ELEMS= 1 on line 15 too small?"},
		{edited("MARKER_ELEMS= 2\n", ""), `m.su2:15: marker "floor" needs MARKER_ELEMS=`},
		{edited("rest", "Fl\xfcgel"), "m.su2:18: the marker's name \"Fl\ufffdgel\" is in a legacy code page"},
		{edited("rest", "SEND_RECEIVE"), "m.su2:18: SEND_RECEIVE markers hold the ghost points"},
		{edited("2.5 0 2", "NaN 0 2"), `m.su2:9: "NaN" is not a finite number`},
		{edited("2.5 0 2", "1e999 0 2"), `m.su2:9: "1e999" is not a finite number`},
		{edited("2.5 0 2", "2.5"), "m.su2:9: a point needs 2 coordinates"},
		{edited("5 1 2 5 1", "10 1 2 5 1"), "m.su2:4: element type 10 is a tetrahedron, but"},
		{edited("5 1 2 5 1", "5 1 2"), "m.su2:4: an element of type 5 has 3 points, not 2"},
		{edited("5 1 2 5 1", "5 1 2.0 5"), `m.su2:4: "2.0" is not a whole number`},
		{edited("5 1 2 5 1", "5 1 2 6"), "m.su2:4: point 6 is out of range"},
		{edited("5 1 2 5 1", "5 1 -2 5"), "m.su2:4: point -2 is out of range"},
		{edited("5 1 2 5 1", "5 1 2 2"), "m.su2:4: degenerate element: it names point 2 twice"},
		{edited("5 1 2 5 1", "5 0 1 2"), "m.su2:4: degenerate element: points [0 1 2] enclose no area"},
		{edited("2.5 0 2", "1 0 2"), "m.su2:4: degenerate element: points 1 and 2 coincide"},
		{edited("9 0 1 4 3", "9 0 1 3 4"), "m.su2:3: degenerate element: the sides of the quadrilateral"},
		{edited("2.5 0 2", "1e300 -1e300"), "m.su2:9: the coordinate 1e+300 is past the limit"},
		{edited("2.5 1 5", "0.5 0.5 5"), "m.su2:5: this element overlaps the one listed on line"},
		{edited("3 2 1\n", "5 2 1 0\n"), "m.su2:17: element type 5 is a triangle, but the boundary of a 2-D mesh can only be 3 (line)"},
		{edited("3 2 1\n", "3 2 9\n"), "m.su2:17: point 9 is out of range"},
		{edited("3 2 1\n", "3 2 0\n"), `m.su2:17: marker "floor": the edge from point 2 to 0 belongs to no element`},
		{edited("ELEMS= 2", "ELEMS= 3", "3 2 1\n", "3 4 1\n3 2 1\n"), `m.su2:17: marker "floor": the edge from point 4 to 1 is inside the mesh`},
		{edited("3 2 1\n", "3 1 0\n"), "m.su2:17: marker \"floor\": the edge from point 1 to 0 is already listed on line 16"},
		{edited("ELEMS= 2", "ELEMS= 1", "3 2 1\n", ""), "m.su2:4: the markers do not cover the boundary"},
	} {
		assert.ErrorContains(t, refusal(c.text), c.want, "%.60q", c.text)
		assert.ErrorContains(t, refusal(strings.ReplaceAll(c.text, "\n", "\r\n")), c.want, "with CRLF")
	}
}

// A cut may only lose what means nothing: a last line break, or a point's number.
func TestEveryCutFileIsRefused(t *testing.T) {
	ring := su2(must(NACA0012(8, 4)), "%.5f")
	header, rest, _ := strings.Cut(ring, "NELEM")
	elements, rest, _ := strings.Cut("NELEM"+rest, "NMARK")
	markers, points, _ := strings.Cut("NMARK"+rest, "NPOIN")
	points = "NPOIN" + points
	numbered := "NDIME= 2\n" + sampleElements + sampleMarkers + strings.Replace(samplePoints, "2.5 1 5", "2.5 1.125 5", 1)
	message := regexp.MustCompile(`^m\.su2:\d+: `)
	for _, text := range []string{
		sample, numbered, ring, header + points + markers + elements, header + points + elements + markers, su2(must(Box(2, 1)), "%.3e"),
	} {
		want := must(read(text))
		for n := range len(text) {
			if err := refusal(text[:n]); err != nil {
				require.Regexp(t, message, err.Error())
			} else {
				require.Equal(t, want, must(read(text[:n])), "cut after %q", text[max(n-20, 0):n])
			}
		}
		assert.NoError(t, refusal(text[:len(text)-1]))
	}
	for _, text := range []string{ring, header + points + markers + elements, header + points + elements + markers} {
		assert.ErrorContains(t, refusal(text[:len(text)-2]), "so it may be cut")
	}
}

func TestLongestLine(t *testing.T) {
	comment := strings.Repeat("%", maxLineBytes)
	assert.NoError(t, refusal(comment+"\r\n"+sample))
	assert.ErrorContains(t, refusal(sample+comment+"%\n"), "m.su2:24: the line is longer than 1048576 bytes")
}

func TestReadFailure(t *testing.T) {
	failure := errors.New("disk on fire")
	_, err := Read(io.MultiReader(strings.NewReader(sample), iotest.ErrReader(failure)), "m.su2")
	assert.ErrorIs(t, err, failure)
	_, err = ReadFile(filepath.Join(t.TempDir(), "none.su2"))
	assert.ErrorIs(t, err, os.ErrNotExist)
}

func TestCountsDoNotAllocate(t *testing.T) {
	for count, zeros := range map[string]int{"NELEM= 3": 7, "NPOIN= 6": 7, "NMARK= 2": 3, "MARKER_ELEMS= 4": 7} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := read(edited(count, count+strings.Repeat("0", zeros)))
		runtime.ReadMemStats(&after)
		assert.ErrorContains(t, err, "announces")
		assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(1<<16), count)
	}
}

func TestRealMeshes(t *testing.T) {
	dir := filepath.Join("..", "..", "..", "..", "shared", "meshes")
	if _, err := os.Stat(dir); err != nil {
		t.Skipf("SU2's meshes are not in %s", dir)
	}
	m, err := ReadFile(filepath.Join(dir, "mesh_NACA0012_inv.su2"))
	require.NoError(t, err)
	assert.Equal(t, []int{5233, 10216, 15449}, []int{m.Points(), len(m.Elements), len(edgesOf(m))})
	assert.InDelta(t, 1253.2505, size(t, m), 1e-4)

	for name, elements := range map[string]int{"n0012_113-33.su2": 3584, "ramp_unst.su2": 12646} {
		m, err := ReadFile(filepath.Join(dir, name))
		require.NoError(t, err)
		assert.Len(t, m.Elements, elements)
		assert.NoError(t, m.Covered())
	}

	m, err = ReadFile(filepath.Join(dir, "mixed_hex_prism_pyramid.su2"))
	require.NoError(t, err)
	kinds := map[int]int{}
	for _, element := range m.Elements {
		kinds[m.Shape(element).VTK]++
	}
	assert.Equal(t, map[int]int{12: 3680, 13: 4128, 14: 3936}, kinds)
	assert.Equal(t, []int{9161, 80, 80}, []int{m.Points(), len(m.Markers[0].Faces), len(m.Markers[1].Faces)})
	size(t, m)
	err = cluster.Run(2, func(c *cluster.Comm) error {
		_, err := Distribute(c, 1, func() (*Mesh, error) { return m, nil })
		return err
	})
	assert.ErrorContains(t, err, "mixed_hex_prism_pyramid.su2:3: the markers do not cover the boundary")
}

// What is read must be a mesh that passes the checks unchanged, can be written
// and read again, and comes back whole from its parts.
func FuzzRead(f *testing.F) {
	f.Add(sample)
	f.Add(solid())
	f.Add(su2(must(Box(2, 1)), "%.1f"))
	f.Add(edited("5 1 2 5 1", "22 1 2 5 0 0 0", "floor", "'50%' % é"))
	f.Add("NDIME=3\nNPOIN=4\n0 0 0\n1 0 0\n0 1 0\n0 0 1.5\nNELEM=1\n10 0 1 2 3\nNMARK=1\nMARKER_TAG=a\nMARKER_ELEMS=4\n5 0 1 2\n5 0 1 3\n5 0 2 3\n5 1 2 3")
	f.Add("\xff\xfeN\x00D\x00")
	f.Add(sample + "FFD_NBOX= 1\nAOA_OFFSET= 1\n")
	message := regexp.MustCompile(`^m\.su2:[1-9]\d*: [^\x00-\x1f]+$`)
	f.Fuzz(func(t *testing.T, text string) {
		m, err := read(text)
		if err != nil {
			require.Regexp(t, message, err.Error())
			return
		}
		again, err := read(su2(m, "%v"))
		require.NoError(t, err)
		require.Equal(t, m.fingerprint(), again.fingerprint())
		if err := m.Covered(); err != nil {
			require.Regexp(t, message, err.Error())
			return
		}
		distribute(t, m, 2, 2, func(c *cluster.Comm, part *Part) {
			if whole := part.Collect(c); whole != nil {
				assert.Equal(t, m, whole)
			}
		})
	})
}

func BenchmarkRead(b *testing.B) {
	text := su2(must(Wing(WingSize(260_000))), "%v")
	b.SetBytes(int64(len(text)))
	b.ReportAllocs()
	for b.Loop() {
		must(read(text))
	}
}
