package table

import (
	"bytes"
	_ "embed"
	"fmt"
	"html"
	"html/template"
	"regexp"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
)

//go:embed page.html
var pageSource string

// pageWidth is the widest table, in characters, that a large window holds.
const pageWidth = 200

type page struct {
	Name     string
	Abstract template.HTML
	Warnings []string
	Sections []pageSection
}

type pageSection struct {
	Heading string
	Tables  []pageTable
	Figures []pageFigure
}

type pageTable struct {
	Title         template.HTML
	Key           string
	Panels, Notes []template.HTML
}

type pageFigure struct {
	SVG, Caption template.HTML
	Name         string
}

// A Section is a part of a page.
type Section struct {
	Heading string
	Tables  []*Table
	Figures []Figure
}

// A Figure is a drawing on a page. Its SVG must have escaped its text.
type Figure struct {
	SVG           []byte
	Name, Caption string
}

// HTML renders one page that needs no other file. Its tables are those of the
// document's Sections.
func HTML(d *Document) (string, error) {
	p := page{Name: d.Name, Abstract: prose(d.Abstract), Warnings: d.Warnings}
	for _, section := range d.Sections {
		s := pageSection{Heading: section.Heading}
		for _, t := range section.Tables {
			s.Tables = append(s.Tables, pageTable{prose(t.Title), t.Key, lists.Map(t.rounded(d.Digits).panels(pageWidth, roomy), (*Table).html), lists.Map(t.remarks(), prose)})
		}
		for _, f := range section.Figures {
			_, body, _ := bytes.Cut(f.SVG, []byte("<svg"))
			s.Figures = append(s.Figures, pageFigure{template.HTML("<svg" + string(body)), prose(f.Caption), f.Name})
		}
		p.Sections = append(p.Sections, s)
	}
	var out strings.Builder
	err := template.Must(template.New("page").Parse(pageSource)).Execute(&out, p)
	return out.String(), err
}

var bothIndices = regexp.MustCompile(`(<sub>[^<]*</sub>)(<sup>[^<]*</sup>)`)

// stacked puts each power above its subscript.
func stacked(escaped string) template.HTML {
	return template.HTML(bothIndices.ReplaceAllString(escaped, `<span class="stack">$2$1</span>`))
}

func prose(s string) template.HTML { return stacked(markup(s, html.EscapeString)) }

func (t *Table) html() template.HTML {
	var out strings.Builder
	classes := make([]string, len(t.columns))
	for _, s := range t.spans() {
		for j := s.from; j < s.to; j++ {
			switch {
			case t.isCompanion(j):
				classes[j] = ` class="aside"`
			case t.leftAligned(j):
				classes[j] = ` class="words"`
			case j == s.from && s.group.text != "":
				classes[j] = ` class="first"`
			}
		}
	}
	line := func(open, tag string, at func(j int) Cell) {
		out.WriteString(open)
		for j := range t.columns {
			class := classes[j]
			if at(j).isMark() {
				class = ` class="words aside"`
			}
			if tag == "th" && t.isCompanion(j) {
				continue
			}
			if tag == "th" && t.pairFrom(j).to > j+1 {
				class = ` colspan="2" class="group"`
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
	return stacked(out.String() + "</tbody></table>") // markup has escaped every cell
}
