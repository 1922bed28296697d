package table

import (
	"bytes"
	_ "embed"
	"fmt"
	"html"
	"html/template"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
)

//go:embed page.html
var pageSource string

// pageWidth is the widest table, in characters, that a large window holds.
const pageWidth = 200

type page struct {
	Name     string
	Warnings []string
	Sections []pageSection
}

type pageSection struct {
	Heading string
	Tables  []pageTable
	Figures []pageFigure
}

type pageTable struct {
	Title, Key string
	Panels     []template.HTML
	Notes      []string
}

type pageFigure struct {
	SVG     template.HTML
	Caption string
}

// A Section is a part of a page.
type Section struct {
	Heading string
	Tables  []*Table
	Figures []Figure
}

// A Figure is a drawing on a page. Its SVG must have escaped its text.
type Figure struct {
	SVG     []byte
	Caption string
}

// HTML renders one page that needs no other file. Its tables are those of the
// document's Sections.
func HTML(d *Document) (string, error) {
	p := page{Name: d.Name, Warnings: d.Warnings}
	for _, section := range d.Sections {
		s := pageSection{Heading: section.Heading}
		for _, t := range section.Tables {
			s.Tables = append(s.Tables, pageTable{t.Title, t.Key, lists.Map(t.rounded(d.Digits).panels(pageWidth, roomy), (*Table).html), t.remarks()})
		}
		for _, f := range section.Figures {
			_, body, _ := bytes.Cut(f.SVG, []byte("<svg"))
			s.Figures = append(s.Figures, pageFigure{template.HTML("<svg" + string(body)), f.Caption})
		}
		p.Sections = append(p.Sections, s)
	}
	var out strings.Builder
	err := template.Must(template.New("page").Parse(pageSource)).Execute(&out, p)
	return out.String(), err
}

func (t *Table) html() template.HTML {
	var out strings.Builder
	classes := make([]string, len(t.columns))
	for _, s := range t.spans() {
		for j := s.from; j < s.to; j++ {
			if t.leftAligned(j) {
				classes[j] = ` class="words"`
			} else if j == s.from && s.group.text != "" {
				classes[j] = ` class="first"`
			}
		}
	}
	line := func(open, tag string, at func(j int) Cell) {
		out.WriteString(open)
		for j := range t.columns {
			class := classes[j]
			if at(j).isMark() {
				class = ` class="words"`
			}
			fmt.Fprintf(&out, "<%s%s>%s</%[1]s>", tag, class, at(j).markup(html.EscapeString))
		}
		out.WriteString("</tr>\n")
	}
	if t.leftAligned(len(t.columns)-1) && len(t.columns) == 2 {
		out.WriteString(`<table class="prose"><thead>`)
	} else {
		out.WriteString("<table><thead>")
	}
	if t.grouped() {
		out.WriteString("<tr>")
		for _, s := range t.spans() {
			if s.group.text == "" {
				fmt.Fprintf(&out, `<th colspan="%d"></th>`, s.to-s.from)
			} else {
				fmt.Fprintf(&out, `<th class="group first" colspan="%d"><div>%s</div></th>`, s.to-s.from, s.group.markup(html.EscapeString))
			}
		}
		out.WriteString("</tr>\n")
	}
	if t.headed() {
		line("<tr>", "th", func(j int) Cell { return t.columns[j].heading })
	}
	out.WriteString("</thead><tbody>\n")
	for _, r := range t.rows {
		line(map[bool]string{true: `<tr class="gap">`, false: "<tr>"}[r.gap], "td", func(j int) Cell { return r.cells[j] })
	}
	return template.HTML(out.String() + "</tbody></table>") // markup has escaped every cell
}
