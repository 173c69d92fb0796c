package mesh

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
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
		Edges: []Edge{
			{0, 1, 0, Outside}, {1, 4, 0, 2}, {4, 3, 0, Outside}, {3, 0, 0, Outside},
			{1, 2, 1, Outside}, {2, 5, 1, Outside}, {5, 1, 1, 2}, {5, 4, 2, Outside},
		},
		Markers:     []Marker{{"floor", [][2]int{{0, 1}, {1, 2}}}, {"rest", [][2]int{{2, 5}, {5, 4}, {4, 3}, {3, 0}}}},
		AngleOffset: -1.5,
	}, m)
}

func TestMarkerNames(t *testing.T) {
	assert.True(t, Marker{Name: "FLU\u0308GEL"}.Is("fl\u00fcgel"))
	assert.False(t, Marker{Name: "flugel"}.Is("fl\u00fcgel"))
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
		"CRLF":               edited("\n", "\r\n"),
		"CR":                 edited("\n", "\r"),
		"no last newline":    strings.TrimSpace(sample),
		"Ctrl-Z":             sample + "\x1a",
		"blank lines":        edited("\n", "\n \n\n"),
		"comments":           edited("\n", " % NELEM= 1\n%\n"),
		"# comments":         edited("\n", "\n # NELEM= 1\n"),
		"Latin-1 comment":    "% Fl\xfcgel\n" + sample,
		"tabs and blanks":    edited(" ", " \t", "\n", " \n  "),
		"no space":           edited("= ", "="),
		"space before":       edited("=", " ="),
		"small letters":      strings.ToLower(sample),
		"exponents":          edited("2.5 0", "250.0E-002 0", "2.5 1", "0.25D+01 +1."),
		"points first":       "NDIME= 2\n" + samplePoints + sampleElements + sampleMarkers,
		"markers first":      "NDIME= 2\n" + sampleMarkers + samplePoints + sampleElements,
		"two counts":         edited("NPOIN= 6", "NPOIN= 6 4"),
		"no numbers":         edited("4 3 0\n", "4 3\n", "2.5 0 2", "2.5 0"),
		"more columns":       edited("2.5 0 2", "2.5 0 0.0 77 x"),
		"one zone":           "NZONE= 1\nIZONE= 1\n" + sample + "AOS_OFFSET= 0\n",
		"periodic and FFD":   sample + "NPERIODIC= 1\nPERIODIC_INDEX= 0\n0 0 0\nFFD_NBOX= 1\nBSPLINE_ORDER_I= 2\nFFD_CORNER_POINTS= 1\n0 0\n",
		"UTF-8 mark":         "\ufeff" + sample,
		"UTF-16LE":           encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16BE":           encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16LE, unmarked": encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-16BE, unmarked": encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"UTF-32BE":           encoded(utf32.UTF32(utf32.BigEndian, utf32.UseBOM)),
	} {
		got, err := Read(iotest.OneByteReader(strings.NewReader(text)), "m.su2")
		if assert.NoError(t, err, name) {
			assert.Equal(t, want, got, name)
		}
	}
}

func TestReadErrors(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{"", "m.su2:1: the file ends without NDIME="},
		{"$MeshFormat\n4.1 0 8\n", `m.su2:1: found "$MeshFormat" where a keyword such as NDIME= should be`},
		{strings.Repeat("x", 2*maxLineBytes), "m.su2:1: the line is longer than"},
		{edited("NDIME= 2", "NDIME= 3"), "m.su2:1: the mesh is 3-D"},
		{edited("NDIME= 2", "NDIME= 1"), "m.su2:1: NDIME= must be 2"},
		{"NZONE= 2\n" + sample, "m.su2:1: NZONE= 2: meshes with several zones"},
		{sample + sample, "m.su2:24: a second NDIME=, after that on line 1"},
		{sample + "NSTUFF= 1\n", `m.su2:24: unknown keyword "NSTUFF"`},
		{sample + "AOA_OFFSET= 1,5\n", `m.su2:24: "1,5" is not a finite number`},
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
		{edited("5 1 2 5 1", "10 1 2 5 1"), "m.su2:4: element type 10 is not a triangle"},
		{edited("5 1 2 5 1", "5 1 2"), "m.su2:4: an element of type 5 has 3 points, not 2"},
		{edited("5 1 2 5 1", "5 1 2.0 5"), `m.su2:4: "2.0" is not a whole number`},
		{edited("5 1 2 5 1", "5 1 2 6"), "m.su2:4: point 6 is out of range"},
		{edited("5 1 2 5 1", "5 1 -2 5"), "m.su2:4: point -2 is out of range"},
		{edited("5 1 2 5 1", "5 1 2 2"), "m.su2:4: degenerate element: it names point 2 twice"},
		{edited("5 1 2 5 1", "5 0 1 2"), "m.su2:4: degenerate element: points [0 1 2] enclose no area"},
		{edited("2.5 0 2", "1 0 2"), "m.su2:4: degenerate element: points 1 and 2 coincide"},
		{edited("9 0 1 4 3", "9 0 1 3 4"), "m.su2:3: degenerate element: the sides of the quadrilateral"},
		{edited("2.5 0 2", "1e300 -1e300"), "m.su2:4: the area of the element with points [1 2 5] overflows"},
		{edited("2.5 1 5", "0.5 0.5 5"), "m.su2:5: this element overlaps the one on line"},
		{edited("3 2 1\n", "5 2 1 0\n"), "m.su2:17: element type 5 is not a line"},
		{edited("3 2 1\n", "3 2 9\n"), "m.su2:17: point 9 is out of range"},
		{edited("3 2 1\n", "3 2 0\n"), `m.su2:17: marker "floor": no element has an edge from point 2 to 0`},
		{edited("3 2 1\n", "3 4 1\n"), `m.su2:17: marker "floor": the edge from point 4 to 1 is inside the mesh`},
		{edited("3 2 1\n", "3 1 0\n"), "m.su2:17: marker \"floor\": the edge from point 1 to 0 is already listed on line 16"},
		{edited("ELEMS= 2", "ELEMS= 1", "3 2 1\n", ""), "m.su2:4: the markers do not cover the boundary"},
	} {
		_, err := read(c.text)
		assert.ErrorContains(t, err, c.want)
		_, err = read(strings.ReplaceAll(c.text, "\n", "\r\n"))
		assert.ErrorContains(t, err, c.want, "with CRLF")
	}
}

func TestEveryCutFileIsRefused(t *testing.T) {
	for n := range len(sample) - 1 {
		_, err := read(sample[:n])
		require.Error(t, err, "%d bytes", n)
		assert.Regexp(t, `^m\.su2:\d+: `, err.Error())
	}
}

func TestReadFailure(t *testing.T) {
	failure := errors.New("disk on fire")
	_, err := Read(io.MultiReader(strings.NewReader(sample), iotest.ErrReader(failure)), "m.su2")
	assert.ErrorIs(t, err, failure)
	_, err = ReadFile(filepath.Join(t.TempDir(), "none.su2"))
	assert.ErrorIs(t, err, os.ErrNotExist)
}

func TestCountsDoNotAllocate(t *testing.T) {
	for _, count := range []string{"NELEM= 3", "NPOIN= 6", "NMARK= 2", "MARKER_ELEMS= 4"} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := read(edited(count, count+"00000000"))
		runtime.ReadMemStats(&after)
		assert.ErrorContains(t, err, "announces")
		assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(1<<20), count)
	}
}

func TestRealMeshes(t *testing.T) {
	dir := filepath.Join("..", "..", "..", "..", "..", "shared", "meshes")
	if _, err := os.Stat(dir); err != nil {
		t.Skipf("SU2's meshes are not in %s", dir)
	}
	m, err := ReadFile(filepath.Join(dir, "mesh_NACA0012_inv.su2"))
	require.NoError(t, err)
	assert.Equal(t, []int{5233, 10216, 15449}, []int{m.Points(), len(m.Elements), len(m.Edges)})
	assert.InDelta(t, 1253.2505, area(m.Coords, sides(m)), 1e-4)

	for name, elements := range map[string]int{"n0012_113-33.su2": 3584, "ramp_unst.su2": 12646} {
		m, err := ReadFile(filepath.Join(dir, name))
		require.NoError(t, err)
		assert.Len(t, m.Elements, elements)
	}
	_, err = ReadFile(filepath.Join(dir, "mixed_hex_prism_pyramid.su2"))
	assert.ErrorContains(t, err, "mixed_hex_prism_pyramid.su2:1: the mesh is 3-D")
}

func FuzzRead(f *testing.F) {
	f.Add(sample)
	f.Add("\xff\xfeN\x00" + sample + "FFD_NBOX= 1\nAOA_OFFSET= 1\n")
	f.Fuzz(func(t *testing.T, text string) {
		m, err := read(text)
		if err != nil {
			require.Regexp(t, `^m\.su2:\d+: `, err.Error())
			return
		}
		require.Len(t, m.Partition(2, 2), 4)
	})
}
