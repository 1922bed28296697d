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

// LaTeX renders a file that compiles alone, and inside a paper.
func LaTeX(d *Document) (string, error) {
	var out strings.Builder
	out.WriteString(latexPreamble)
	for _, warning := range d.Warnings {
		if slices.Contains(d.Asides, warning) {
			fmt.Fprintf(&out, "%% %s\n", escapeLaTeX(warning))
			continue
		}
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
			fmt.Fprintf(&out, "\n\\begin{table}[!htbp]\n\\centering\\sloppy\n%s\n\\medskip%s\\setlength{\\tabcolsep}{0.45em}\n", caption, size.commands)
			out.WriteString(strings.Join(lists.Map(f.panels, (*Table).latex), "\n\\medskip\n"))
			if len(f.notes) > 0 {
				fmt.Fprintf(&out, "\n\\smallskip\n\\parbox{\\linewidth}{\\scriptsize\\raggedright\\emph{Notes:}\n%s}\n", strings.Join(lists.Map(f.notes, latexProse), "\n"))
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
			rules += fmt.Sprintf(`\cmidrule(l{0.45em}r{0.45em}){%d-%d}`, s.from+1, s.to)
		}
		for j := s.from; j < s.to; j++ {
			if t.isCompanion(j) {
				alignment += `@{\hspace{0.3em}}`
			}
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
		var headings []string
		for j := 0; j < len(t.columns); j = t.pairFrom(j).to {
			if heading := t.columns[j].heading.latex(); t.pairFrom(j).to > j+1 {
				headings = append(headings, `\multicolumn{2}{c}{`+heading+"}")
			} else {
				headings = append(headings, heading)
			}
		}
		line(headings)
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
	default:
		return typeset(c.text, escapeLaTeX)
	}
}

// typeset escapes a text's words, and sets its symbols as mathematics.
func typeset(s string, escape func(string) string) (out string) {
	inMath := strings.NewReplacer("$", "", "−", "-", "∞", `\infty `, "×", `\times `, "≤", `\le `, "≥", `\ge `, "'", "{}'")
	formula := "" // neighbours share their dollar signs, so that LaTeX spaces them
	words := func(s string) {
		if strings.TrimSpace(formula) != "" {
			out += "$" + strings.TrimRight(formula, " ") + "$"
		}
		out, formula = out+escape(s), ""
	}
	index := func(s string) string { // which has only what a label may have
		return inMath.Replace(strings.Join(lists.Map([]rune(s), func(r rune) string {
			if r < 128 {
				return string(r)
			}
			return escapeLaTeX(string(r)) + " "
		}), ""))
	}
	for _, f := range notation.Parts(s) {
		if f.Sign {
			formula += inMath.Replace(f.Words)
			continue
		}
		if f.Hat {
			f.Command = `\hat{` + f.Command + "}"
		}
		for _, part := range [][2]string{{"_", f.Below}, {"^", f.Above}} {
			if part[1] != "" {
				f.Command += part[0] + "{" + index(part[1]) + "}"
			}
		}
		if equation.MatchString(f.Words) {
			f.Command, f.Words = f.Command+inMath.Replace(f.Words), ""
		}
		if strings.HasPrefix(f.Command, `\`) && !strings.HasSuffix(f.Command, "}") && f.Words == "" {
			f.Command += " "
		}
		if formula += f.Command; f.Words != "" {
			words(f.Words)
		}
	}
	words("")
	return out
}
