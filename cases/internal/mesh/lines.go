package mesh

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"

	"golang.org/x/text/encoding"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

const (
	maxLineBytes = 1 << 20
	maxLines     = 1 << 30
)

// A lexer reads the lines of a .su2 file that hold anything.
type lexer struct {
	scanner *bufio.Scanner

	// The current line, without its comment. The key is in capitals, and empty
	// on a line of data.
	line       int
	text       string
	key, value string

	unended bool // the scanner's latest line has no line break
	abrupt  bool // nothing at all follows the current line's last word
}

// newLexer decodes r to UTF-8. Bytes of a legacy code page become U+FFFD, which
// is harmless in a comment.
func newLexer(r io.Reader) *lexer {
	buffered := bufio.NewReader(r)
	// A short file needs no decoding, and a read error will come up again.
	start, _ := buffered.Peek(4)
	l := &lexer{scanner: bufio.NewScanner(transform.NewReader(buffered, encodingOf(start).NewDecoder()))}
	l.scanner.Buffer(nil, maxLineBytes+len("\r\n"))
	l.scanner.Split(l.split)
	return l
}

// encodingOf goes by the byte-order mark, or else by the zero bytes that UTF-16
// and UTF-32 give the first character, which is ASCII in any mesh.
func encodingOf(start []byte) encoding.Encoding {
	has := func(mark string) bool { return bytes.HasPrefix(start, []byte(mark)) }
	switch {
	case has("\x00\x00"):
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case len(start) == 4 && start[2] == 0 && start[3] == 0:
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case has("\xff\xfe"), has("\xfe\xff"), bytes.IndexByte(start, 0) == 1:
		return utf.UTF16(utf.LittleEndian, utf.UseBOM)
	case has("\x00"):
		return utf.UTF16(utf.BigEndian, utf.UseBOM)
	}
	return utf.UTF8BOM
}

var errTooManyLines = fmt.Errorf("the file has more than %d lines", maxLines)

// split ends a line at LF, CRLF or CR.
func (l *lexer) split(data []byte, atEOF bool) (advance int, line []byte, err error) {
	i := bytes.IndexAny(data, "\r\n")
	switch {
	case i > maxLineBytes, i < 0 && len(data) > maxLineBytes:
		return 0, nil, bufio.ErrTooLong
	case l.line == maxLines && len(data) > 0:
		return 0, nil, errTooManyLines
	case i < 0 && atEOF && len(data) > 0:
		l.unended = true
		return len(data), data, nil
	case i < 0, data[i] == '\r' && i+1 == len(data) && !atEOF:
		return 0, nil, nil
	case bytes.HasPrefix(data[i:], []byte("\r\n")):
		return i + 2, data[:i], nil
	}
	return i + 1, data[:i], nil
}

// err returns what has ended the reading before the end of the file.
func (l *lexer) err() error {
	if errors.Is(l.scanner.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("the line is longer than %d bytes: is this a text .su2 file?", maxLineBytes)
	}
	return l.scanner.Err()
}

// Old DOS tools end a file with Ctrl-Z, and joined files keep their byte-order marks.
func isBlank(r rune) bool { return unicode.IsSpace(r) || r == '\x1a' || r == '\ufeff' }

// next moves to the next line that holds anything.
func (l *lexer) next() bool {
	for l.scanner.Scan() {
		l.line++
		whole := l.scanner.Text()
		text, _, _ := strings.Cut(whole, "%")
		if l.text = strings.TrimFunc(text, isBlank); l.text == "" || l.text[0] == '#' {
			continue
		}
		l.abrupt = l.unended && text == whole && strings.HasSuffix(whole, l.text)
		l.key, l.value = "", ""
		if key, value, ok := strings.Cut(l.text, "="); ok {
			l.key, l.value = strings.ToUpper(strings.TrimSpace(key)), strings.TrimSpace(value)
		}
		if l.key == "MARKER_TAG" {
			_, rest, _ := strings.Cut(whole, "=")
			l.value = markerName(rest)
		}
		l.value = unquote(l.value)
		return true
	}
	return false
}

// markerName takes the rest of a MARKER_TAG= line. Gmsh writes names such as
// 50%_chord, so only a % next to a blank starts a comment.
func markerName(rest string) string {
	rest = strings.TrimFunc(rest, isBlank)
	for i := range len(rest) {
		if rest[i] != '%' {
			continue
		}
		before, after := strings.TrimRightFunc(rest[:i], isBlank), strings.TrimLeftFunc(rest[i+1:], isBlank)
		if i == 0 || len(before)+1+len(after) < len(rest) {
			rest = before
			break
		}
	}
	return strings.Clone(rest)
}

func unquote(s string) string {
	if n := len(s); n >= 2 && s[0] == s[n-1] && (s[0] == '"' || s[0] == '\'') {
		return strings.TrimSpace(s[1 : n-1])
	}
	return s
}
