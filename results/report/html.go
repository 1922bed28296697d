package report

import (
	"bytes"
	_ "embed"
	"fmt"
	"html"
	"html/template"
	"slices"
	"strings"
)

//go:embed page.html
var pageSource string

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
	Title  string
	Panels []template.HTML
	Notes  []string
}

type pageFigure struct {
	SVG     template.HTML
	Caption string
}

// maxPageFigures keeps the page of a large study small enough to open.
const maxPageFigures = 60

func renderHTML(d *document) (string, error) {
	section := func(heading string, tables ...*table) pageSection {
		s := pageSection{Heading: heading}
		for _, t := range tables {
			shown := pageTable{Title: t.title, Notes: t.notes}
			for _, panel := range t.rounded(d.Digits).panels(terminalWidth + 10) {
				shown.Panels = append(shown.Panels, panel.html())
			}
			s.Tables = append(s.Tables, shown)
		}
		return s
	}
	p := page{Name: d.run.Manifest.Name, Warnings: slices.Concat(d.warnings, d.run.Manifest.Warnings)}
	drawn, figures := pageSection{Heading: "Figures"}, allFigures(d.run)
	if len(figures) > maxPageFigures {
		p.Warnings = append(p.Warnings, fmt.Sprintf("This page shows %d of %d figures. For the others, choose cells with --process or --model, or use --plots.",
			maxPageFigures, len(figures)))
	}
	for _, f := range figures[:min(len(figures), maxPageFigures)] {
		svg, err := f.render("svg")
		if err != nil {
			return "", err
		}
		_, body, _ := bytes.Cut(svg, []byte("<svg")) // the canvas has escaped its text
		drawn.Figures = append(drawn.Figures, pageFigure{template.HTML("<svg" + string(body)), f.caption})
	}
	p.Sections = []pageSection{section("Design", designTable(d.run)), section("Results", d.tables...)}
	if len(figures) > 0 {
		p.Sections = append(p.Sections, drawn)
	}
	p.Sections = append(p.Sections, section("Provenance", provenanceTable(d.run)))

	var out strings.Builder
	err := template.Must(template.New("page").Parse(pageSource)).Execute(&out, p)
	return out.String(), err
}

func (t *table) html() template.HTML {
	var out strings.Builder
	classes := make([]string, len(t.columns))
	for _, s := range t.spans() {
		for j := s.from; j < s.to; j++ {
			if t.leftAligned(j) {
				classes[j] = ` class="words"`
			} else if j == s.from && s.gap() == groupGap {
				classes[j] = ` class="first"`
			}
		}
	}
	line := func(open, tag string, at func(j int) cell) {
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
	out.WriteString("<table><thead>")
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
		line("<tr>", "th", func(j int) cell { return t.columns[j].heading })
	}
	out.WriteString("</thead><tbody>\n")
	for _, r := range t.rows {
		line(map[bool]string{true: `<tr class="gap">`, false: "<tr>"}[r.gap], "td", func(j int) cell { return r.cells[j] })
	}
	return template.HTML(out.String() + "</tbody></table>") // markup has escaped every cell
}
