package table

import (
	"fmt"
	"regexp"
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

// LaTeX renders a file that compiles alone, and inside a paper.
func LaTeX(d *Document) (string, error) {
	var out strings.Builder
	out.WriteString(latexPreamble)
	for _, warning := range d.Warnings {
		fmt.Fprintf(&out, "\n{\\raggedright\\noindent\\textbf{%s}\\par}\n", latexProse(warning))
	}
	count := 0
	for _, t := range d.Tables {
		size, floats := t.rounded(d.Digits).floats()
		for i, f := range floats {
			caption := fmt.Sprintf(`\caption{%s}\label{tab:%s}`, latexProse(t.Title), t.Key)
			if i > 0 {
				caption = `\addtocounter{table}{-1}\caption[]{` + latexProse(t.Title) + " (continued)}"
			}
			fmt.Fprintf(&out, "\n\\begin{table}[!htbp]\n\\centering\\sloppy\n%s\n\\medskip%s\\setlength{\\tabcolsep}{0.3em}\n", caption, size.commands)
			out.WriteString(strings.Join(lists.Map(f.panels, (*Table).latex), "\n\\medskip\n"))
			if len(f.notes) > 0 {
				fmt.Fprintf(&out, "\n\\smallskip\n\\parbox{\\linewidth}{\\scriptsize\\raggedright\\emph{Notes:}\n%s}\n", strings.Join(lists.Map(f.notes, latexNote), "\n"))
			}
			out.WriteString("\\end{table}\n")
			if count++; count%16 == 0 {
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
		if s.group.text != "" {
			rules += fmt.Sprintf(`\cmidrule(l{0.3em}r{0.3em}){%d-%d}`, s.from+1, s.to)
		}
		for j := s.from; j < s.to; j++ {
			alignment += map[bool]string{true: "l", false: "r"}[t.leftAligned(j)]
		}
		groups = append(groups, fmt.Sprintf(`\multicolumn{%d}{c}{%s}`, s.to-s.from, s.group.latex()))
	}
	fmt.Fprintf(&out, "\\begin{tabular}{%s}\n\\toprule\n", alignment)
	if t.grouped() {
		line(groups)
	}
	if t.headed() {
		if rules != "" {
			out.WriteString(rules + "\n")
		}
		line(lists.Map(t.columns, func(c column) string { return c.heading.latex() }))
	}
	out.WriteString("\\midrule\n")
	for i, r := range t.rows {
		if r.gap && i > 0 {
			out.WriteString("\\addlinespace[3pt]\n")
		}
		line(lists.Map(r.cells, Cell.latex))
	}
	return out.String() + "\\bottomrule\n\\end{tabular}\n"
}

var (
	exponent = regexp.MustCompile(`e\+?(-?)0*(\d+)`)
	equation = regexp.MustCompile(`^ = -?([\d.]+|∞)$`)
)

func (c Cell) latex() string {
	switch {
	case c.text == "":
		return ""
	case c.numeric():
		return "$" + exponent.ReplaceAllString(strings.NewReplacer(",", "{,}", "inf", `\infty`, "<", "{<}").Replace(c.text), `\times10^{$1$2}`) + "$"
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
	if equation.MatchString(f.Words) {
		return "$" + f.Command + strings.Replace(f.Words, "∞", `\infty`, 1) + "$"
	}
	return "$" + f.Command + "$" + escapeLaTeX(f.Words)
}

var (
	noteSampleSize = regexp.MustCompile(`\b[Th] = \d+`)
	noteNu         = regexp.MustCompile(`\b(nu|mu) (on|its|is)\b`)
)

// latexNote sets the symbols that our notes use.
func latexNote(s string) string {
	s = strings.NewReplacer("sets sigma2", `sets $\sigma^2$`, "sigma2 (nu - 2)/nu", `$\sigma^2(\nu-2)/\nu$`).Replace(latexProse(s))
	return noteNu.ReplaceAllString(noteSampleSize.ReplaceAllString(s, `$$$0$$`), `$$\${1}$$ $2`)
}
