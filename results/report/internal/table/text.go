package table

import (
	"cmp"
	"slices"
	"strings"

	"github.com/mattn/go-runewidth"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results/report/internal/notation"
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
	wrap := func(paragraphs ...string) {
		blocks = append(blocks, text.Wrap(min(width, proseWidth), lists.Map(paragraphs, notation.Plain)...))
	}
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
	pad := func(c Cell, j, width int) string {
		if t.leftAligned(j) || c.isMark() {
			return runewidth.FillRight(notation.Plain(c.text), width)
		}
		return runewidth.FillLeft(notation.Plain(c.text), width)
	}
	// pairs writes each column of a line together with its companion.
	pairs := func(content func(pair span) string) {
		line(func(s span) string {
			var padded []string
			for j := s.from; j < s.to; j = t.pairFrom(j).to {
				padded = append(padded, content(t.pairFrom(j)))
			}
			return strings.Join(padded, strings.Repeat(" ", by.columnGap))
		})
	}
	centred := func(c Cell, s span) string {
		indent := (s.width(widths, by) - characters(c)) / 2
		return runewidth.FillRight(strings.Repeat(" ", indent)+notation.Plain(c.text), s.width(widths, by))
	}
	if t.grouped() {
		line(func(s span) string { return centred(s.group, s) })
	}
	if t.headed() {
		pairs(func(p span) string {
			if p.to > p.from+1 {
				return centred(t.columns[p.from].heading, p)
			}
			return pad(t.columns[p.from].heading, p.from, widths[p.from])
		})
	}
	line(func(s span) string { return strings.Repeat("-", s.width(widths, by)) })
	for _, r := range t.rows {
		if r.gap {
			out.WriteString("\n")
		}
		pairs(func(p span) string {
			own := pad(r.cells[p.from], p.from, widths[p.from])
			if j := p.from + 1; j < p.to {
				own += strings.Repeat(" ", by.asideGap) + pad(r.cells[j], j, widths[j]+by.columnGap-by.asideGap)
			}
			return own
		})
	}
	return out.String()
}
