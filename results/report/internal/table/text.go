package table

import (
	"cmp"
	"slices"
	"strings"

	"github.com/mattn/go-runewidth"

	"github.com/mcrun/mcrun/internal/text"
)

// DefaultWidth is that of a terminal that says nothing else, and proseWidth the
// most that is easy to read.
const (
	DefaultWidth = 80
	proseWidth   = 100
)

// Text renders the document for a terminal.
func Text(d *Document) (string, error) {
	var blocks []string
	width := cmp.Or(d.Width, DefaultWidth)
	wrap := func(paragraphs ...string) { blocks = append(blocks, text.Wrap(min(width, proseWidth), paragraphs...)) }
	for _, warning := range d.Warnings {
		wrap(warning)
	}
	for _, t := range d.Tables {
		wrap(t.Title)
		by, rounded := roomy, t.rounded(d.Digits)
		panels, names := rounded.fit(width, by)
		if closer, fewer := rounded.fit(width, tight); len(closer)+len(fewer) < len(panels)+len(names) {
			by, panels, names = tight, closer, fewer
		}
		for _, panel := range panels {
			blocks = append(blocks, panel.plainText(by))
		}
		if notes := slices.Concat(names, t.remarks()); len(notes) > 0 {
			wrap(notes...)
		}
	}
	return text.Printable(strings.Join(blocks, "\n")), nil
}

func (t *Table) plainText(by ruler) string {
	var out strings.Builder
	widths, spans := t.widths(by), t.spans()
	line := func(content func(span) string) {
		var b strings.Builder
		for _, s := range spans {
			b.WriteString(strings.Repeat(" ", s.gap(by)) + content(s))
		}
		out.WriteString(strings.TrimRight(b.String(), " ") + "\n")
	}
	cells := func(at func(j int) Cell) {
		line(func(s span) string {
			var padded []string
			for j := s.from; j < s.to; j++ {
				if t.leftAligned(j) || at(j).isMark() {
					padded = append(padded, runewidth.FillRight(at(j).text, widths[j]))
				} else {
					padded = append(padded, runewidth.FillLeft(at(j).text, widths[j]))
				}
			}
			return strings.Join(padded, strings.Repeat(" ", by.columnGap))
		})
	}
	if t.grouped() {
		line(func(s span) string {
			indent := (s.width(widths, by) - runewidth.StringWidth(s.group.text)) / 2
			return runewidth.FillRight(strings.Repeat(" ", indent)+s.group.text, s.width(widths, by))
		})
	}
	if t.headed() {
		cells(func(j int) Cell { return t.columns[j].heading })
	}
	line(func(s span) string { return strings.Repeat("-", s.width(widths, by)) })
	for _, r := range t.rows {
		if r.gap {
			out.WriteString("\n")
		}
		cells(func(j int) Cell { return r.cells[j] })
	}
	return out.String()
}
