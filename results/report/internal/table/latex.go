package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results/report/internal/notation"
)

// Inside a document \@nodocument is \relax, and then the preamble is skipped.
const latexPreamble = `% Tables by mcrun. Compile this file as it is, or \input it into a paper that loads booktabs.
\def\mcrunend{}
\expandafter\ifx\csname @nodocument\endcsname\relax\else
  \documentclass{article}\usepackage[margin=25mm]{geometry}\usepackage{booktabs}
  \begin{document}\def\mcrunend{\end{document}}
\fi
`

// A float holds at most so many characters across and rows down.
const (
	latexWidth = 92
	latexRows  = 40
)

// LaTeX renders a file that compiles alone, and inside a paper.
func LaTeX(d *Document) (string, error) {
	var out strings.Builder
	out.WriteString(latexPreamble)
	for _, warning := range d.Warnings {
		fmt.Fprintf(&out, "\n\\noindent\\textbf{%s}\n", escapeLaTeX(warning))
	}
	floats := 0
	for _, t := range d.Tables {
		var parts []*Table
		for _, panel := range t.rounded(d.Digits).panels(latexWidth) {
			for rows := range slices.Chunk(panel.rows, latexRows) {
				parts = append(parts, &Table{columns: panel.columns, rows: rows})
			}
		}
		for i, part := range parts {
			caption := `\caption{` + escapeLaTeX(t.Title) + "}"
			if i > 0 {
				caption = `\addtocounter{table}{-1}\caption[]{` + escapeLaTeX(t.Title) + " (continued)}"
			}
			fmt.Fprintf(&out, "\n\\begin{table}[!htbp]\n\\centering\n%s\n\\medskip\\small\\setlength{\\tabcolsep}{4pt}\n%s", caption, part.latex())
			if i == len(parts)-1 && len(t.Notes) > 0 {
				fmt.Fprintf(&out, "\n\\medskip\n\\parbox{0.92\\linewidth}{\\footnotesize\\emph{Notes:}\n%s}\n", strings.Join(lists.Map(t.Notes, latexNote), "\n"))
			}
			out.WriteString("\\end{table}\n")
			if floats++; floats%16 == 0 {
				out.WriteString("\\clearpage % LaTeX can keep only so many tables waiting\n")
			}
		}
	}
	return out.String() + "\n\\mcrunend\n", nil
}

func (t *Table) latex() string {
	var out strings.Builder
	line := func(cells []string) { out.WriteString(strings.Join(cells, " & ") + " \\\\\n") }
	var alignment, rules string
	var groups []string
	for _, s := range t.spans() {
		if s.gap() == groupGap {
			alignment += `@{\hspace{1.6em}}`
			rules += fmt.Sprintf(`\cmidrule(r{1.2em}){%d-%d}`, s.from+1, s.to)
		}
		for j := s.from; j < s.to; j++ {
			alignment += map[bool]string{true: "l", false: "r"}[t.leftAligned(j)]
		}
		groups = append(groups, fmt.Sprintf(`\multicolumn{%d}{c}{%s}`, s.to-s.from, s.group.latex()))
	}
	fmt.Fprintf(&out, "\\makebox[\\linewidth]{\\begin{tabular}{%s}\n\\toprule\n", alignment)
	if t.grouped() {
		line(groups)
	}
	if t.headed() {
		if at := strings.LastIndex(rules, "(r{1.2em})"); at >= 0 { // no gap follows the last group
			out.WriteString(rules[:at] + "(r{4pt})" + rules[at+len("(r{1.2em})"):] + "\n")
		}
		line(lists.Map(t.columns, func(c column) string { return c.heading.latex() }))
	}
	out.WriteString("\\midrule\n")
	for i, r := range t.rows {
		if r.gap && i > 0 {
			out.WriteString("\\addlinespace\n")
		}
		line(lists.Map(r.cells, Cell.latex))
	}
	return out.String() + "\\bottomrule\n\\end{tabular}}\n"
}

var exponent = regexp.MustCompile(`e\+?(-?)0*(\d+)`)

func (c Cell) latex() string {
	switch {
	case c.text == "":
		return ""
	case c.numeric():
		return "$" + exponent.ReplaceAllString(strings.ReplaceAll(c.text, ",", "{,}"), `\times10^{$1$2}`) + "$"
	case c.isMark():
		return `\multicolumn{1}{@{}l}{` + escapeLaTeX(c.text) + "}"
	case c.kind != kindSymbol:
		return escapeLaTeX(c.text)
	}
	f := notation.Symbol(c.text)
	if f.Letter == "" {
		return escapeLaTeX(f.Words)
	}
	for _, part := range [][2]string{{"_", f.Below}, {"^", f.Above}} {
		if part[1] != "" {
			f.Command += part[0] + "{" + part[1] + "}"
		}
	}
	return "$" + f.Command + escapeLaTeX(f.Words) + "$"
}

var (
	noteSampleSize = regexp.MustCompile(`\b[Th] = \d+`)
	noteNu         = regexp.MustCompile(`\b(nu|mu) (on|its|is)\b`)
)

// latexNote sets the symbols that our notes use.
func latexNote(s string) string {
	return noteNu.ReplaceAllString(noteSampleSize.ReplaceAllString(escapeLaTeX(s), `$$$0$$`), `$$\${1}$$ $2`)
}
