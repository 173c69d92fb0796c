package tapefile

import (
	"bytes"
	"io"
	"maps"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func written(fill func(w *Writer)) []byte {
	var data bytes.Buffer
	w := NewWriter(&data)
	fill(w)
	if err := w.Close(); err != nil {
		panic(err)
	}
	return data.Bytes()
}

func inMemory(data []byte) File { return File{"test", bytes.NewReader(data)} }

// framed gives any records the right checksums.
func framed(records string) []byte { return written(func(w *Writer) { w.pending = []byte(records) }) }

func (w *Writer) names(k Kind, name string, values ...uint32) {
	w.Name(k, name, len(values), func(i int) (uint32, float64) { return values[i], float64(i) })
}

const oddName = "a\"]; x [URL=\"b\\N&lt;\n\x1b.go"

func everyKind(w *Writer) {
	w.At(oddName + ":7")
	x, y := w.Leaf(Input), w.Leaf(Input)
	w.At("")
	s := w.Statement([]uint32{x, y}, []float64{2, -0.5})
	for _, k := range []Kind{External, Operation, Checkpoint} {
		r := w.Leaf(Result)
		w.Opaque(k, []uint32{x, y, s}, []uint32{r})
		s = r
	}
	w.names(Inputs, "x", x, y)
	w.names(Outputs, oddName, s, 0)
}

func TestEveryDamageIsFound(t *testing.T) {
	whole := written(everyKind)
	check := func(data []byte) error { return inMemory(data).Read(func(*Record) error { return nil }) }
	require.NoError(t, check(whole))
	for i := range whole {
		assert.Error(t, check(whole[:i]), "cut at %d", i)
		for bit := range 8 {
			data := slices.Clone(whole)
			data[i] ^= 1 << bit
			assert.Error(t, check(data), "bit %d of byte %d", bit, i)
		}
	}
	assert.ErrorContains(t, check(append(slices.Clone(whole), 0)), "follows its end")
	assert.ErrorContains(t, check([]byte("text")), "not a tape file")
	assert.ErrorContains(t, check([]byte(magic+"\x02\x00\x00\x00")), "version 2")

	long := framed(strings.Repeat("i", 3*maxBlock))
	require.NoError(t, check(long))
	assert.ErrorIs(t, check(slices.Delete(long, 12, 12+maxBlock+8)), errDamaged, "a block is lost")
}

const most, zero = "\xff\xff\xff\xff\x0f", "\x00\x00\x00\x00\x00\x00\x00\x00"

var nonsense = map[string]string{
	"?":                     "no known kind",
	"s\x00":                 "no arguments",
	"is\x01\x00" + zero:     "before it is made",
	"is\x01\x02" + zero:     "out of range",
	"is\x02\x01" + zero:     "cut short",
	"ie" + most + "\x01":    "cut short",
	"ire\x00" + most:        "out of range",
	"iX\x00" + most:         "cut short",
	"l" + most:              "out of range",
	"@\x01":                 "out of range",
	"e\x80\x80\x80\x80\x80": "out of range",
	"r":                     "do not agree",
	"X\x00\x00i":            "follows the names",
	"X\x00\x00X\x00\x00":    "out of order",
	"Y\x00\x00X\x01a\x00":   "out of order",
}

func TestCountsAreNotTrusted(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for records, want := range nonsense {
		_, err := inMemory(framed(records)).Stats()
		assert.ErrorIs(t, err, errDamaged, "%q", records)
		assert.ErrorContains(t, err, want, "%q", records)
	}
	runtime.ReadMemStats(&after)
	assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(8<<20))
}

// FuzzRead takes its input as a file, and also as the records in one, since few mutations keep a checksum.
func FuzzRead(f *testing.F) {
	whole := written(everyKind)
	f.Add(whole)
	f.Add(whole[len(magic)+8 : len(whole)-12])
	for _, records := range slices.Sorted(maps.Keys(nonsense)) {
		f.Add([]byte(records))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, file := range []File{inMemory(data), inMemory(framed(string(data)))} {
			s, err := file.Stats()
			require.LessOrEqual(t, s.Values+s.Arguments+s.OpaqueArguments, int64(len(data)))
			require.Equal(t, err, file.Dump(io.Discard, DumpOptions{}))
			if err != nil {
				continue
			}
			_ = file.Dump(io.Discard, DumpOptions{Graphviz: true, From: 2}) // it may be too large or small
			for _, pair := range [][2]File{{file, inMemory(whole)}, {inMemory(whole), file}, {file, file}} {
				d, err := Diff(pair[0], pair[1], DiffOptions{FromEnd: len(data)%2 == 0})
				require.NoError(t, err)
				require.True(t, d == nil || pair[0] != pair[1], "it differs from itself: %v", d)
			}
		}
	})
}
