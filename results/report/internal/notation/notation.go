// Package notation sets the names of parameters as the paper does.
package notation

import (
	"cmp"
	"strings"
)

// A Formula is a parameter's name in the paper's notation. Without a letter it
// has none, and is set as its words.
type Formula struct {
	Letter, Command string // φ and \varphi
	Below, Above    string
	Words           string
}

// Words is plain text.
func Words(s string) Formula { return Formula{Words: s} }

// Symbol is the notation for a name such as phi_1_0 or "T = 500".
func Symbol(name string) Formula {
	stem, rest, _ := strings.Cut(name, "_")
	index := strings.ReplaceAll(rest, "_", ",")
	if strings.Trim(index, "0123456789,dwm") != "" {
		index = ""
	}
	switch {
	case stem == "phi" && index != "":
		return Formula{Letter: "φ", Command: `\varphi`, Below: index}
	case stem == "sigma2":
		return Formula{Letter: "σ", Command: `\sigma`, Below: index, Above: "2"}
	case stem == "nu":
		return Formula{Letter: "ν", Command: `\nu`, Below: index}
	case stem == "alpha":
		return Formula{Letter: "α", Command: `\alpha`, Below: index}
	case stem == "mu":
		return Formula{Letter: "μ", Command: `\mu`, Below: index}
	case (stem == "persistence" || stem == "scale") && index != "":
		return Formula{Words: strings.ToUpper(stem[:1]) + stem[1:] + " " + index}
	case name == "T", strings.HasPrefix(name, "T = "), strings.HasPrefix(name, "h = "):
		return Formula{Letter: name[:1], Command: name[:1], Words: name[1:]}
	default:
		return Formula{Words: cmp.Or(momentWords[name], strings.ReplaceAll(name, "_", " "))}
	}
}

var momentWords = map[string]string{"mean": "Mean", "variance": "Variance", "acf_1": "ACF(1)"}
