package report

import (
	"strings"

	"github.com/mattn/go-runewidth"

	"github.com/mcrun/mcrun/internal/text"
)

const terminalWidth = 100

func renderText(d *document) (string, error) {
	var blocks []string
	for _, warning := range d.warnings {
		blocks = append(blocks, wrap(warning))
	}
	for _, t := range d.tables {
		blocks = append(blocks, wrap(t.title))
		for _, panel := range t.rounded(d.Digits).panels(terminalWidth) {
			blocks = append(blocks, panel.plainText())
		}
		if len(t.notes) > 0 {
			blocks = append(blocks, wrap(t.notes...))
		}
	}
	return text.Printable(strings.Join(blocks, "\n")), nil
}

// wrap breaks each paragraph between words.
func wrap(paragraphs ...string) string {
	var out strings.Builder
	for _, paragraph := range paragraphs {
		line := ""
		for word := range strings.FieldsSeq(paragraph) {
			switch {
			case line == "":
				line = word
			case runewidth.StringWidth(line+" "+word) > terminalWidth:
				out.WriteString(line + "\n")
				line = "  " + word
			default:
				line += " " + word
			}
		}
		out.WriteString(line + "\n")
	}
	return out.String()
}

func (t *table) plainText() string {
	var out strings.Builder
	widths, spans := t.widths(), t.spans()
	line := func(content func(span) string) {
		var b strings.Builder
		for _, s := range spans {
			b.WriteString(strings.Repeat(" ", s.gap()) + content(s))
		}
		out.WriteString(strings.TrimRight(b.String(), " ") + "\n")
	}
	cells := func(at func(j int) cell) {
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
		cells(func(j int) cell { return t.columns[j].heading })
	}
	line(func(s span) string { return strings.Repeat("-", s.width(widths)) })
	for _, r := range t.rows {
		if r.gap {
			out.WriteString("\n")
		}
		cells(func(j int) cell { return r.cells[j] })
	}
	return out.String()
}
