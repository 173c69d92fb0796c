package mesh

import (
	"bufio"
	"bytes"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

const maxLineBytes = 1 << 20

// newLines returns a scanner of the lines of r in UTF-8. Bytes of a legacy code
// page become U+FFFD, which is harmless in a comment.
func newLines(r io.Reader) *bufio.Scanner {
	buffered := bufio.NewReader(r)
	// A short file needs no decoding, and a read error will come up again.
	start, _ := buffered.Peek(4)
	lines := bufio.NewScanner(transform.NewReader(buffered, encodingOf(start).NewDecoder()))
	lines.Buffer(nil, maxLineBytes)
	lines.Split(splitLine)
	return lines
}

// encodingOf goes by the byte-order mark, or else by the zero byte that UTF-16
// gives the first character, which is ASCII in any mesh.
func encodingOf(start []byte) encoding.Encoding {
	has := func(mark string) bool { return bytes.HasPrefix(start, []byte(mark)) }
	switch {
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case has("\xff\xfe"), has("\xfe\xff"), bytes.IndexByte(start, 0) == 1:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case has("\x00"):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return unicode.UTF8BOM
}

// splitLine ends a line at LF, CRLF or CR.
func splitLine(data []byte, atEOF bool) (advance int, line []byte, err error) {
	i := bytes.IndexAny(data, "\r\n")
	switch {
	case i < 0 && atEOF && len(data) > 0:
		return len(data), data, nil
	case i < 0, data[i] == '\r' && i+1 == len(data) && !atEOF:
		return 0, nil, nil
	case bytes.HasPrefix(data[i:], []byte("\r\n")):
		return i + 2, data[:i], nil
	}
	return i + 1, data[:i], nil
}
