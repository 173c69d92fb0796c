package tapefile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"strconv"
)

// A File can be read any number of times. Its name is for errors.
type File struct {
	Name string
	Data io.ReaderAt
}

// With opens a file for the time of a call.
func With(path string, use func(File) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // nothing was written
	return use(File{path, file})
}

// Read calls each for every record, which is valid during the call, until that returns an error.
// Whatever it allocates is for bytes that it has read and checked: no count is trusted.
func (f File) Read(each func(*Record) error) error {
	r := &reader{from: io.NewSectionReader(f.Data, 0, math.MaxInt64), sites: []string{""}}
	for r.header(); r.more(); {
		if r.next() && r.err == nil {
			r.err = each(&r.record)
		}
	}
	if r.open != 0 {
		r.damaged("results and opaque steps do not agree")
	}
	if r.err != nil {
		return fmt.Errorf("%s: %w", f.Name, r.err)
	}
	return nil
}

type reader struct {
	from   io.Reader
	err    error
	offset int64 // of the latest block
	read   int64
	sum    uint32
	buffer [maxBlock]byte
	unread []byte // in the buffer
	ended  bool

	record Record
	sites  []string
	open   int64 // results that no step has listed yet
	named  Kind  // of the latest name
}

func (r *reader) damaged(why string) {
	if r.err == nil {
		r.err = fmt.Errorf("%w: %s, in the block at byte %d", errDamaged, why, r.offset)
	}
}

func (r *reader) fill(b []byte) []byte {
	if r.err != nil {
		return b
	}
	n, err := io.ReadFull(r.from, b)
	if r.read += int64(n); err == io.EOF || err == io.ErrUnexpectedEOF {
		r.damaged("it is cut short")
	} else {
		r.err = withoutPath(err)
	}
	return b
}

func (r *reader) word() uint32 { return binary.LittleEndian.Uint32(r.fill(make([]byte, 4))) }

func (r *reader) header() {
	if start := r.fill(make([]byte, len(magic))); string(start) != magic && (r.err == nil || errors.Is(r.err, errDamaged)) {
		r.err = errors.New("not a tape file")
	}
	if v := r.word(); v != version && r.err == nil {
		r.err = fmt.Errorf("the file has version %d of the format, and this Backflow reads version %d", v, version)
	}
}

// more reports whether there is another byte of records.
func (r *reader) more() bool {
	if len(r.unread) == 0 && !r.ended && r.err == nil {
		r.block()
	}
	return len(r.unread) > 0 && r.err == nil
}

func (r *reader) block() {
	r.offset = r.read
	n := r.word()
	if n > maxBlock {
		r.damaged("a length is too great")
		return
	}
	r.unread = r.fill(r.buffer[:n])
	r.sum = crc32.Update(crc32.Update(r.sum, castagnoli, binary.LittleEndian.AppendUint32(nil, n)), castagnoli, r.unread)
	if r.word() != r.sum {
		r.damaged("the checksum is wrong")
	}
	if r.ended = n == 0; r.ended {
		if extra, _ := r.from.Read(r.buffer[:1]); extra > 0 {
			r.damaged("something follows its end")
		}
	}
}

func (r *reader) byte() byte {
	if !r.more() {
		r.damaged("a record is cut short")
		return 0
	}
	b := r.unread[0]
	r.unread = r.unread[1:]
	return b
}

// count returns 0 if it is above most.
func (r *reader) count(most uint32) uint32 {
	var n uint64
	for shift := 0; shift < 32; shift += 7 {
		b := r.byte()
		if n |= uint64(b&0x7f) << shift; b < 0x80 && n <= uint64(most) {
			return uint32(n)
		} else if b < 0x80 {
			break
		}
	}
	r.damaged("a number is out of range")
	return 0
}

func (r *reader) number() float64 {
	var bits uint64
	if len(r.unread) >= 8 {
		bits, r.unread = binary.LittleEndian.Uint64(r.unread), r.unread[8:]
		return math.Float64frombits(bits)
	}
	for i := range 8 {
		bits |= uint64(r.byte()) << (8 * i)
	}
	return math.Float64frombits(bits)
}

func (r *reader) text() string {
	var s []byte
	for n := r.count(maxString); n > 0 && r.err == nil; n-- {
		s = append(s, r.byte())
	}
	return string(s)
}

// references reads n, each with a number if the record has those. Only a name's may be passive.
func (r *reader) references(list []uint32, n uint32) []uint32 {
	c := &r.record
	farthest := c.Last
	if c.Kind.isName() {
		farthest++
	}
	for ; n > 0 && r.err == nil; n-- {
		back := r.count(farthest)
		if back == 0 {
			r.damaged("a value is used before it is made")
		}
		if list = append(list, c.Last+1-back); !c.Kind.Opaque() {
			c.Numbers = append(c.Numbers, r.number())
		}
	}
	return list
}

// next reads a record, and reports whether it is more than a site.
func (r *reader) next() bool {
	c := &r.record
	c.Kind, c.Arguments, c.Numbers, c.Results = Kind(r.byte()), c.Arguments[:0], c.Numbers[:0], c.Results[:0]
	if r.named != 0 && !c.Kind.isName() {
		r.damaged("a record follows the names")
	}
	switch c.Kind {
	case newSite:
		c.Site = r.text() + ":" + strconv.Itoa(int(r.count(math.MaxInt32)))
		r.sites = append(r.sites, c.Site)
		return false
	case oldSite:
		c.Site = r.sites[r.count(uint32(len(r.sites)-1))]
		return false
	case Input:
		r.value()
	case Result:
		r.open++
		r.value()
	case Statement:
		if c.Arguments = r.references(c.Arguments, uint32(r.byte())); len(c.Arguments) == 0 {
			r.damaged("a statement has no arguments")
		}
		r.value()
	case External, Operation, Checkpoint:
		c.Arguments = r.references(c.Arguments, r.count(math.MaxUint32))
		c.Results = r.references(c.Results, r.count(uint32(r.open)))
		r.open -= int64(len(c.Results))
	case Inputs, Outputs:
		name := r.text()
		if c.Kind < r.named || c.Kind == r.named && name <= c.Name {
			r.damaged("the names are out of order")
		}
		r.named, c.Name, c.Site = c.Kind, name, ""
		c.Arguments = r.references(c.Arguments, r.count(math.MaxUint32))
	default:
		r.damaged("a record is of no known kind")
	}
	return true
}

func (r *reader) value() {
	if r.record.Last == MaxValues {
		r.damaged("there are too many values")
	}
	r.record.Last++
}
