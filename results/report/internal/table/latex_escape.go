package table

import (
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results/report/internal/notation"
)

var (
	latexCharacters = map[rune]string{
		'\\': `\textbackslash{}`, '~': `\textasciitilde{}`, '^': `\textasciicircum{}`, '<': `\textless{}`, '>': `\textgreater{}`,
		'|': `\textbar{}`, '"': `{''}`, '`': "{`}", '[': `{[}`, ']': `{]}`, '*': `{*}`, '-': `-{}`,
		'&': `\&`, '%': `\%`, '$': `\$`, '#': `\#`, '_': `\_`, '{': `\{`, '}': `\}`,
		'ß': `\ss{}`, 'ø': `\o{}`, 'Ø': `\O{}`, 'æ': `\ae{}`, 'Æ': `\AE{}`, 'ł': `\l{}`, 'Ł': `\L{}`, 'œ': `\oe{}`, 'ı': `\i{}`,
		'…': `\dots{}`, '†': `\dag{}`, '–': `--`, '—': `---`, '−': `$-$`, '’': `'`, '“': "``", '”': `''`, '±': `$\pm$`, '×': `$\times$`, '≤': `$\le$`, '≥': `$\ge$`, '∞': `$\infty$`, '²': `$^2$`,
	}
	latexAccents = map[rune]byte{
		'\u0300': '`', '\u0301': '\'', '\u0302': '^', '\u0303': '~', '\u0304': '=', '\u0306': 'u',
		'\u0307': '.', '\u0308': '"', '\u030a': 'r', '\u030b': 'H', '\u030c': 'v', '\u0327': 'c',
	}
)

// escapeLaTeX returns ASCII that plain pdflatex sets as s. A character that it
// has no way to set appears as its code point.
func escapeLaTeX(s string) string {
	var out strings.Builder
	runes := []rune(s)
	for i, r := range runes {
		parts := []rune(norm.NFD.String(string(r)))
		switch command, special := latexCharacters[r]; {
		case r == '-' && (i+1 == len(runes) || runes[i+1] != '-'): // only a run of them makes a dash
			out.WriteRune(r)
		case special:
			out.WriteString(command)
		case notation.Command(r) != "":
			out.WriteString("$" + notation.Command(r) + "$")
		case ' ' <= r && r <= '~':
			out.WriteRune(r)
		case len(parts) == 2 && parts[0] <= 'z' && latexAccents[parts[1]] != 0:
			fmt.Fprintf(&out, `\%c{%c}`, latexAccents[parts[1]], parts[0])
		default:
			fmt.Fprintf(&out, "{[}%U{]}", r)
		}
	}
	return out.String()
}

var longWord = regexp.MustCompile(`\S{24}`)

// latexProse is escapeLaTeX for a paragraph, in which even a long name must break.
func latexProse(s string) string {
	return typeset(s, func(words string) string {
		pieces := strings.Split(longWord.ReplaceAllString(words, "$0\n"), "\n")
		return strings.Join(lists.Map(pieces, escapeLaTeX), `\allowbreak{}`)
	})
}
