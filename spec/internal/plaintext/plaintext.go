// Package plaintext turns text, as editors and spreadsheets save it, into UTF-8
// with LF line ends.
package plaintext

import (
	"bufio"
	"bytes"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// NewReader decodes UTF-8, UTF-16 and UTF-32, and takes any byte that is not UTF-8
// for Windows-1252. It drops byte-order marks, and makes every kind of space a
// plain one. It waits for no more than four bytes, so a pipe still streams.
func NewReader(r io.Reader) io.Reader {
	buffered := bufio.NewReader(r)
	start, _ := buffered.Peek(4) // an error comes again with the first read
	starts := func(mark string) bool { return bytes.HasPrefix(start, []byte(mark)) }
	var decoder transform.Transformer = transform.Nop
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		decoder = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder()
	case starts("\xfe\xff"), len(start) == 4 && (start[0] == 0 || start[2] == 0 && start[1] != 0) && !starts("\xff\xfe"):
		decoder = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder()
	case starts("\xff\xfe"), len(start) == 4 && (start[1] == 0 || start[3] == 0):
		decoder = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder()
	}
	return transform.NewReader(transform.NewReader(buffered, decoder), new(cleaner))
}

type cleaner struct{ afterCR bool }

func (c *cleaner) Reset() { c.afterCR = false }

func (c *cleaner) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		if b := src[read]; ' ' <= b && b < utf8.RuneSelf {
			dst[written], c.afterCR = b, false
			written, read = written+1, read+1
			continue
		}
		if !atEOF && !utf8.FullRune(src[read:]) {
			return written, read, transform.ErrShortSrc
		}
		r, size := utf8.DecodeRune(src[read:])
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(src[read])
		}
		read += size
		repeated := c.afterCR && r == '\n'
		switch c.afterCR = r == '\r'; {
		case repeated, r == '\ufeff', r == '\u200b', r == '\u200e', r == '\u200f', r == '\x1a':
			continue
		case r == '\r':
			r = '\n'
		case r == '\u00a0', '\u2000' <= r && r <= '\u200a', r == '\u202f', r == '\u3000':
			r = ' '
		}
		written += utf8.EncodeRune(dst[written:], r)
	}
	return written, read, nil
}

// Minuses holds the signs that word processors and typesetters put for a hyphen.
const Minuses = "−–"

// Binary names the format of a file that is not text, by its start, or returns "".
func Binary(start string) string {
	switch {
	case len(start) > 3 && start[:4] == "PK\x03\x04":
		return "a zip archive, such as a spreadsheet"
	case len(start) > 0 && start[0] == '\x1f':
		return "compressed"
	case strings.IndexByte(start, 0) >= 0:
		return "binary"
	}
	return ""
}
