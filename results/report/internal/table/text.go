package table

import (
	"strings"

	"github.com/mattn/go-runewidth"

	"github.com/mcrun/mcrun/internal/text"
)

// TextWidth is the most columns that a line of text takes.
const TextWidth = 100

// Text renders the document for a terminal.
func Text(d *Document) (string, error) {
	var blocks []string
	for _, warning := range d.Warnings {
		blocks = append(blocks, text.Wrap(TextWidth, warning))
	}
	for _, t := range d.Tables {
		blocks = append(blocks, text.Wrap(TextWidth, t.Title))
		for _, panel := range t.rounded(d.Digits).panels(TextWidth) {
			blocks = append(blocks, panel.plainText())
		}
		if len(t.remarks()) > 0 {
			blocks = append(blocks, text.Wrap(TextWidth, t.remarks()...))
		}
	}
	return text.Printable(strings.Join(blocks, "\n")), nil
}

func (t *Table) plainText() string {
	var out strings.Builder
	widths, spans := t.widths(), t.spans()
	line := func(content func(span) string) {
		var b strings.Builder
		for _, s := range spans {
			b.WriteString(strings.Repeat(" ", s.gap()) + content(s))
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
			return strings.Join(padded, strings.Repeat(" ", columnGap))
		})
	}
	if t.grouped() {
		line(func(s span) string {
			indent := (s.width(widths) - runewidth.StringWidth(s.group.text)) / 2
			return runewidth.FillRight(strings.Repeat(" ", indent)+s.group.text, s.width(widths))
		})
	}
	if t.headed() {
		cells(func(j int) Cell { return t.columns[j].heading })
	}
	line(func(s span) string { return strings.Repeat("-", s.width(widths)) })
	for _, r := range t.rows {
		if r.gap {
			out.WriteString("\n")
		}
		cells(func(j int) Cell { return r.cells[j] })
	}
	return out.String()
}
