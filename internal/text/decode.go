// Package text holds the small rules for users' text: decoding it, keeping it
// harmless in file names and spreadsheets, and wording messages about it.
package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

// ReadFile reads a file of at most limit megabytes.
func ReadFile(path string, limit int) ([]byte, error) {
	f, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s: there is no such file; check its name and folder", path)
	} else if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, int64(limit)<<20+1))
	if err == nil && len(data) > limit<<20 {
		return nil, fmt.Errorf("%s: the file is larger than the limit of %d MB; check that it is the right one, or shorten it", path, limit)
	}
	return data, err
}

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\ufeff", "")

// Decode returns a text file as composed UTF-8 with LF line ends. It knows
// UTF-8, UTF-16 and UTF-32, and takes anything else as Windows-1252, which it
// reports as a guess.
func Decode(data []byte) (s string, guessed bool, err error) {
	found := detect(data)
	decoded, err := found.NewDecoder().Bytes(data)
	if err != nil || bytes.IndexByte(decoded, 0) >= 0 {
		return "", false, errors.New("this is not a text file; save it as plain text (UTF-8)")
	}
	// Old DOS programs end a file with Ctrl-Z.
	return norm.NFC.String(strings.TrimRight(lineEnds.Replace(string(decoded)), "\x1a")), found == charmap.Windows1252, nil
}

func detect(data []byte) encoding.Encoding {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), len(data) > 1 && data[0] != 0 && data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), len(data) > 1 && data[0] == 0 && data[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case starts("\xef\xbb\xbf"), utf8.Valid(data):
		return unicode.UTF8
	default:
		return charmap.Windows1252
	}
}
