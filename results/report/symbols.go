package report

import (
	"cmp"
	"strings"
)

// A formula is a parameter's name in the paper's notation. Without a letter it
// has none, and is set as its words.
type formula struct {
	letter, command string // φ and \varphi
	below, above    string
	words           string
}

func formulaOf(name string) formula {
	stem, rest, _ := strings.Cut(name, "_")
	index := strings.ReplaceAll(rest, "_", ",")
	if strings.Trim(index, "0123456789,dwm") != "" {
		index = ""
	}
	switch {
	case stem == "phi" && index != "":
		return formula{letter: "φ", command: `\varphi`, below: index}
	case stem == "sigma2":
		return formula{letter: "σ", command: `\sigma`, below: index, above: "2"}
	case stem == "nu":
		return formula{letter: "ν", command: `\nu`, below: index}
	case stem == "alpha":
		return formula{letter: "α", command: `\alpha`, below: index}
	case stem == "mu":
		return formula{letter: "μ", command: `\mu`, below: index}
	case stem == "persistence":
		return formula{words: "Persistence " + index}
	case name == "T", strings.HasPrefix(name, "T = "), strings.HasPrefix(name, "h = "):
		return formula{letter: name[:1], command: name[:1], words: name[1:]}
	default:
		return formula{words: cmp.Or(momentWords[name], strings.ReplaceAll(name, "_", " "))}
	}
}

var momentWords = map[string]string{"mean": "Mean", "variance": "Variance", "acf_1": "ACF(1)"}

// markup typesets a rounded cell with the tags that HTML and Markdown share.
func (c cell) markup(escape func(string) string) string {
	switch {
	case c.numeric():
		return strings.NewReplacer("-", "−", "<", "&lt;").Replace(c.text)
	case c.kind != kindSymbol:
		return escape(c.text)
	}
	f, tagged := formulaOf(c.text), ""
	for _, part := range [][2]string{{"i", f.letter}, {"sub", f.below}, {"sup", f.above}} {
		if part[1] != "" {
			tagged += "<" + part[0] + ">" + part[1] + "</" + part[0] + ">"
		}
	}
	return tagged + escape(f.words)
}
