package series

import (
	"archive/zip"
	"bufio"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
)

// A workbook is an .xlsx file, less its sheets, which are streamed. The libraries
// either load a sheet whole, or stream it without the formats that tell dates from numbers.
type workbook struct {
	archive  *zip.Reader
	sheets   []sheet
	shared   []string
	formats  []string // by style: "date", "time" or ""
	from1904 bool
	// textBytes counts the text of the cells so far, since a shared string is stored only once.
	textBytes int
}

type sheet struct{ name, path string }

var errDamagedWorkbook = errors.New("this is not a readable .xlsx workbook; save it again as .xlsx or CSV")

func readWorkbook(archive *zip.Reader, wanted string) (*grid, error) {
	if unpackedSize(archive) > maxBytes {
		return nil, errUnpacksTooLarge
	}
	book := &workbook{archive: archive}
	if err := book.open(); err != nil {
		return nil, err
	}
	if wanted != "" {
		names := lists.Map(book.sheets, func(s sheet) string { return s.name })
		i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, wanted) })
		if i < 0 {
			return nil, fmt.Errorf("there is no sheet %q; %s", wanted, text.Choices(wanted, names))
		}
		return book.read(book.sheets[i])
	}
	var numeric []sheetGrid
	for _, s := range book.sheets {
		g, err := book.read(s)
		if err != nil {
			return nil, err
		}
		if slices.Contains(columnKinds(g.rows), number) {
			numeric = append(numeric, sheetGrid{name: s.name, grid: g})
		}
	}
	switch len(numeric) {
	case 0:
		return &grid{}, nil
	case 1:
		return numeric[0].grid, nil
	default:
		return nil, severalSheets(numeric)
	}
}

type sheetGrid struct {
	name string
	*grid
}

// severalSheets advises the one with the most numbers, since another may have only settings.
func severalSheets(sheets []sheetGrid) error {
	counts := lists.Map(sheets, func(s sheetGrid) int { return s.numberCells() })
	fullest := slices.Index(counts, slices.Max(counts))
	advised := sheets[fullest].name
	others := slices.Delete(sheets, fullest, fullest+1)
	return fmt.Errorf("the sheets %q and %q both have numbers; choose one with sheet = %[1]q", advised, others[0].name)
}

func (g *grid) numberCells() (count int) {
	for _, r := range g.rows {
		count += len(lists.Filter(r.cells, func(cell string) bool { return classify(cell) == number }))
	}
	return count
}

// unpackedSize trusts the archive's directory, since package zip refuses a part that is longer than it says.
func unpackedSize(archive *zip.Reader) (size uint64) {
	for _, f := range archive.File {
		size += min(f.UncompressedSize64, maxBytes+1) // the sum must not overflow
	}
	return size
}

func (b *workbook) part(name string) *zip.File {
	for _, f := range b.archive.File {
		if strings.EqualFold(strings.ReplaceAll(f.Name, `\`, "/"), name) {
			return f
		}
	}
	return nil
}

// An element is an XML element's start, with its local name.
type element struct{ xml.StartElement }

func (e element) attribute(name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// walk streams a part. It calls start at each element, and end after it with the
// text of the values within it so far. A part that is absent is empty.
func (b *workbook) walk(name string, start func(element), end func(name string, content *strings.Builder) error) error {
	part := b.part(name)
	if part == nil {
		return nil
	}
	in, err := part.Open()
	if err != nil {
		return errDamagedWorkbook
	}
	var content strings.Builder
	inValue, phonetic := false, false
	for decoder := xml.NewDecoder(bufio.NewReaderSize(in, 1<<16)); ; {
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return errDamagedWorkbook
		}
		switch t := token.(type) {
		case xml.StartElement:
			inValue, phonetic = t.Name.Local == "v" || t.Name.Local == "t", phonetic || t.Name.Local == "rPh"
			start(element{t})
		case xml.CharData:
			if inValue && !phonetic {
				content.Write(t)
			}
		case xml.EndElement:
			if inValue, phonetic = false, phonetic && t.Name.Local != "rPh"; end != nil {
				if err := end(t.Name.Local, &content); err != nil {
					return err
				}
			}
		}
	}
}

func (b *workbook) open() error {
	targets, custom, inCellStyles := map[string]string{}, map[string]string{}, false
	err := b.walk("xl/_rels/workbook.xml.rels", func(e element) {
		if target := e.attribute("Target"); strings.HasSuffix(e.attribute("Type"), "/worksheet") {
			targets[e.attribute("Id")] = strings.TrimPrefix(path.Join(map[bool]string{false: "xl"}[path.IsAbs(target)], target), "/")
		}
	}, nil)
	err = cmp.Or(err, b.walk("xl/workbook.xml", func(e element) {
		if e.Name.Local == "sheet" && targets[e.attribute("id")] != "" {
			b.sheets = append(b.sheets, sheet{e.attribute("name"), targets[e.attribute("id")]})
		}
		b.from1904 = b.from1904 || e.attribute("date1904") == "1" || e.attribute("date1904") == "true"
	}, nil), b.walk("xl/styles.xml", func(e element) {
		switch id := e.attribute("numFmtId"); e.Name.Local {
		case "numFmt":
			custom[id] = cmp.Or(custom[id], e.attribute("formatCode"))
		case "cellXfs", "cellStyleXfs", "cellStyles", "dxfs":
			inCellStyles = e.Name.Local == "cellXfs"
		case "xf":
			if inCellStyles {
				b.formats = append(b.formats, formatKind(atoi(id), custom[id]))
			}
		}
	}, nil), b.walk("xl/sharedStrings.xml", func(element) {}, func(name string, content *strings.Builder) error {
		if name == "si" {
			b.shared = append(b.shared, content.String())
			content.Reset()
		}
		if len(b.shared) > maxCells {
			return errTooLarge
		}
		return nil
	}))
	if err == nil && b.sheets == nil {
		return errDamagedWorkbook
	}
	return err
}

// formatLiterals are quoted text, colours and locales, and what is escaped, padded with or repeated.
var formatLiterals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].|s\.0+`)

// formatKind knows the built-in formats of ECMA-376, and custom ones by their letters.
func formatKind(id int, code string) string {
	switch code = formatLiterals.ReplaceAllString(strings.ToLower(code), ""); {
	case strings.ContainsAny(code, "0#?"):
		return ""
	case strings.ContainsAny(code, "dy"), code == "" && (14 <= id && id <= 17 || id == 22 || 27 <= id && id <= 36 || 50 <= id && id <= 58):
		return "date"
	case strings.Contains(code, "h"), code == "" && 18 <= id && id <= 21:
		return "time"
	default:
		return ""
	}
}

func (b *workbook) read(s sheet) (*grid, error) {
	g, number, column, formula := &grid{delimiter: ',', typed: true}, 0, 0, false
	var cells []string
	var cell element
	return g, b.walk(s.path, func(e element) {
		switch e.Name.Local {
		case "row":
			next := cmp.Or(max(0, atoi(e.attribute("r"))), number+1)
			g.blanks, number, column, cells = g.blanks+max(0, next-number-1), next, 0, cells[:0]
		case "c":
			cell, column, formula = e, cmp.Or(columnNumber(e.attribute("r")), column+1), false
		case "f":
			formula = true
		}
	}, func(name string, content *strings.Builder) error {
		switch name {
		case "c":
			shown := b.show(cell, content.String(), formula)
			b.textBytes += len(shown)
			if b.textBytes > maxBytes {
				return errUnpacksTooLarge
			}
			if shown != "" && column > len(cells) {
				cells = append(append(cells, make([]string, column-1-len(cells))...), shown)
			}
			content.Reset()
		case "row":
			if len(cells) == 0 { // it may be only formatted, down to the sheet's last row
				g.blanks++
				return nil
			}
			return g.add(number, slices.Clone(cells))
		}
		return nil
	})
}

// columnNumber counts from 1, as for the reference AB12.
func columnNumber(reference string) int {
	n := 0
	for _, letter := range strings.TrimRight(reference[:min(len(reference), 3)], digits) {
		n = 26*n + max(0, min(26, int(letter-'A'+1)))
	}
	return n
}

// show gives a cell's text. A date is a number of days, told apart only by its format.
func (b *workbook) show(cell element, value string, formula bool) string {
	kind, style := cell.attribute("t"), atoi(cell.attribute("s"))
	switch i := atoi(value); {
	case value == "" && formula && kind != "str":
		return unreadable + "has a formula without a stored result; open the workbook in Excel or LibreOffice, and save it again"
	case kind == "s" && value != "" && i >= 0 && i < len(b.shared):
		return b.shared[i]
	case kind == "b":
		return strconv.FormatBool(i == 1)
	case kind != "" && kind != "n", style < 0, style >= len(b.formats), b.formats[style] == "":
		return value
	}
	days, err := strconv.ParseFloat(value, 64)
	switch {
	case err != nil || !(-6e5 < days && days < 2e6):
		return value
	case b.formats[style] == "time" && 0 <= days && days < 1:
		return afterDays(epochs["excel"], days).Format(time.TimeOnly)
	case b.formats[style] == "time":
		return value
	case b.from1904:
		days += 1462
	case 1 <= days && days < 60: // Excel has a 29 February 1900
		days++
	}
	return isoDate(afterDays(epochs["excel"], days))
}
