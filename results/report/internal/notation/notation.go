// Package notation sets the names of parameters and factors as the paper does.
package notation

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// A Formula is a name in the paper's notation. Without a letter it has none, and
// is set as its words.
type Formula struct {
	Letter, Command string // φ and \varphi
	Below, Above    string
	// Hat is set for an estimate.
	Hat bool
	// Sign is set where the words are an operator within a formula.
	Sign  bool
	Words string
	// Then follows it in a figure's label.
	Then *Formula
}

// Words sets a text, with any names and formulas that are marked in it.
func Words(s string) Formula {
	var first *Formula
	for _, part := range slices.Backward(Parts(s)) {
		part.Then = first
		first = &part
	}
	return *cmp.Or(first, &Formula{})
}

// greek has the letters that LaTeX has a command for, by that command's name.
var greek = func() map[string]rune {
	letters := map[string]rune{}
	for i, name := range strings.Fields("alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi - pi rho - sigma tau upsilon phi chi psi omega") {
		if name == "-" {
			continue
		}
		if letters[name] = 'α' + rune(i); slices.Contains(strings.Fields("gamma delta theta lambda xi pi sigma upsilon phi psi omega"), name) {
			letters[strings.ToUpper(name[:1])+name[1:]] = 'Α' + rune(i)
		}
	}
	return letters
}()

// Command is LaTeX's for a Greek letter, or "".
func Command(letter rune) string {
	for name, own := range greek {
		if own == letter && (name == "phi" || name == "epsilon") {
			return `\var` + name
		} else if own == letter {
			return `\` + name
		}
	}
	return ""
}

var indexed = regexp.MustCompile(`^(\pL+?)(?:_?(\d+(?:_[\ddwm]+)*))?$`)

// Symbol is the notation for a name such as phi_1_0 or rho, or for "T = 500".
func Symbol(name string) Formula {
	if name, value, ok := strings.Cut(name, " = "); ok {
		f := Symbol(name)
		if value == "inf" {
			value = "∞"
		}
		f.Words += " = " + value
		return f
	}
	match := indexed.FindStringSubmatch(name)
	if match == nil || momentWords[name] != "" {
		return Formula{Words: cmp.Or(momentWords[name], name)}
	}
	stem, f := match[1], Formula{Below: strings.ReplaceAll(match[2], "_", ",")}
	if rest, squared := strings.CutPrefix(name, "sigma2"); squared && (rest == "" || rest[0] == '_') {
		f.Above, f.Below = "2", strings.TrimPrefix(f.Below[1:], ",")
	}
	letter, size := utf8.DecodeRuneInString(stem)
	switch {
	case greek[stem] != 0:
		f.Letter, f.Command = string(greek[stem]), Command(greek[stem])
	case size == len(stem) && Command(letter) != "":
		f.Letter, f.Command = stem, Command(letter)
	case len(stem) == 1:
		f.Letter, f.Command = stem, stem
	case slices.Contains([]string{"persistence", "scale", "variance", "root"}, stem) && f.Below != "":
		return Formula{Words: strings.ToUpper(stem[:1]) + stem[1:] + " " + f.Below}
	default:
		return Formula{Words: name}
	}
	return f
}

var momentWords = map[string]string{"mean": "Mean", "variance": "Variance", "acf_1": "ACF(1)"}

// Followed returns the formula with words at its end.
func (f Formula) Followed(words string) Formula {
	if f.Then == nil {
		f.Words += words
		return f
	}
	rest := f.Then.Followed(words)
	f.Then = &rest
	return f
}
