package tapefile

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/backflow-ad/backflow/internal/atomicfile"
)

// Create has fill write a file, which takes the place of path only once it is whole.
func Create(path string, fill func(*Writer) error) error {
	return withoutPath(atomicfile.Write(path, func(file io.Writer) error {
		w := NewWriter(file)
		if err := fill(w); err != nil {
			return err
		}
		return w.Close()
	}))
}

// withoutPath is for callers that name the file themselves.
func withoutPath(err error) error {
	if e, ok := err.(*os.PathError); ok {
		return e.Err
	}
	return err
}

// A Writer takes values and steps in order, and then names. It holds one block at a time.
type Writer struct {
	to      io.Writer
	err     error
	sum     uint32
	pending []byte
	last    uint32
	site    string
	sites   map[string]int
}

// NewWriter writes the header.
func NewWriter(to io.Writer) *Writer {
	w := &Writer{to: to, sites: map[string]int{"": 0}}
	w.write(binary.LittleEndian.AppendUint32([]byte(magic), version))
	return w
}

// Err returns the first error.
func (w *Writer) Err() error { return w.err }

// Close ends the file.
func (w *Writer) Close() error {
	if w.flush(); len(w.pending) > 0 {
		w.block(w.pending)
	}
	w.block(nil)
	return w.err
}

func (w *Writer) fail(err error) {
	if w.err == nil {
		w.err = err
	}
}

func (w *Writer) write(b []byte) {
	if w.err == nil {
		_, w.err = w.to.Write(b)
	}
}

func (w *Writer) block(data []byte) {
	length := binary.LittleEndian.AppendUint32(nil, uint32(len(data)))
	w.sum = crc32.Update(crc32.Update(w.sum, castagnoli, length), castagnoli, data)
	w.write(length)
	w.write(data)
	w.write(binary.LittleEndian.AppendUint32(nil, w.sum))
}

func (w *Writer) flush() {
	for len(w.pending) >= maxBlock {
		w.block(w.pending[:maxBlock])
		w.pending = append(w.pending[:0], w.pending[maxBlock:]...)
	}
}

func (w *Writer) begin(k Kind) {
	w.flush()
	w.pending = append(w.pending, byte(k))
}

func (w *Writer) count(n int) { w.pending = binary.AppendUvarint(w.pending, uint64(n)) }

func (w *Writer) number(v float64) {
	w.pending = binary.LittleEndian.AppendUint64(w.pending, math.Float64bits(v))
}

// reference writes how far back a value is from the next.
func (w *Writer) reference(value uint32) {
	w.flush()
	w.pending = binary.AppendUvarint(w.pending, uint64(w.last+1-value))
}

func (w *Writer) text(s string) {
	if len(s) > maxString {
		w.fail(fmt.Errorf("the name %.40q… is longer than %d bytes", s, maxString))
	}
	w.count(len(s))
	w.pending = append(w.pending, s...)
}

func (w *Writer) next() uint32 {
	if w.last == MaxValues {
		w.fail(fmt.Errorf("a file holds at most %d values", uint32(MaxValues)))
		return w.last
	}
	w.last++
	return w.last
}

// At says where the records that follow were made: at file:line, or if that is empty, somewhere.
func (w *Writer) At(site string) {
	if site == w.site {
		return
	}
	w.site = site
	if n, known := w.sites[site]; known {
		w.begin(oldSite)
		w.count(n)
		return
	}
	w.sites[site] = len(w.sites)
	colon := strings.LastIndexByte(site, ':')
	line, _ := strconv.ParseUint(site[colon+1:], 10, 31) // 0 will do for none
	w.begin(newSite)
	w.text(site[:max(colon, 0)])
	w.count(int(line))
}

// Leaf writes an Input or a Result, and returns its number.
func (w *Writer) Leaf(k Kind) uint32 {
	w.begin(k)
	return w.next()
}

// Statement returns the number of its value, or 0 if it has no arguments. Those must
// be active, and are overwritten if there are so many that they take a running sum.
func (w *Writer) Statement(arguments []uint32, partials []float64) uint32 {
	if len(arguments) == 0 {
		return 0
	}
	n := min(len(arguments), maxArguments)
	w.begin(Statement)
	w.pending = append(w.pending, byte(n))
	for i, a := range arguments[:n] {
		w.reference(a)
		w.number(partials[i])
	}
	if n == len(arguments) {
		return w.next()
	}
	arguments[n-1], partials[n-1] = w.next(), 1
	return w.Statement(arguments[n-1:], partials[n-1:])
}

// Opaque writes a step of such a kind. Its arguments and results must be active.
func (w *Writer) Opaque(k Kind, arguments, results []uint32) {
	w.begin(k)
	for _, list := range [...][]uint32{arguments, results} {
		w.count(len(list))
		for _, v := range list {
			w.reference(v)
		}
	}
}

// Name writes n Inputs or Outputs. Inputs come first, and each kind in the order of its names.
func (w *Writer) Name(k Kind, name string, n int, element func(i int) (value uint32, primal float64)) {
	w.begin(k)
	w.text(name)
	w.count(n)
	for i := range n {
		value, primal := element(i)
		w.reference(value)
		w.number(primal)
	}
}
