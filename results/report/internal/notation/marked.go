package notation

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/mcrun/mcrun/internal/lists"
)

// A text of the report can hold names and formulas, between control characters that no user's text has.
// Only what [Label] has parsed becomes a formula, so nothing else can reach LaTeX or HTML unescaped.
const (
	nameMark    = "\x01"
	formulaMark = "\x02"
	endMark     = "\x03"
)

var marked = regexp.MustCompile("[\x01\x02][^\x01-\x03]*\x03")

// Name marks the name of a parameter or a factor, to be set as a [Symbol].
func Name(name string) string {
	if name == "" {
		return ""
	}
	return nameMark + name + endMark
}

var dollars = regexp.MustCompile(`\$[^$\s]([^$]*[^$\s])?\$`)

// Label marks what a user's text has between $ signs, if that is within our mathematics. The rest stays text.
func Label(label string) string {
	return dollars.ReplaceAllStringFunc(label, func(span string) string {
		if source := strings.Trim(span, "$"); parse(source) != nil {
			return formulaMark + source + endMark
		}
		return span
	})
}

// Parts divides a marked text into its words and its symbols.
func Parts(s string) []Formula {
	var parts []Formula
	end := 0
	for _, at := range marked.FindAllStringIndex(s, -1) {
		parts = append(parts, Formula{Words: s[end:at[0]]})
		if inner := s[at[0]+1 : at[1]-1]; s[at[0]:at[0]+1] == nameMark {
			parts = append(parts, Symbol(inner))
		} else {
			parts = append(parts, parse(inner)...)
		}
		end = at[1]
	}
	return lists.Filter(append(parts, Formula{Words: s[end:]}), func(f Formula) bool { return f != Formula{} })
}

// Plain is a marked text for a terminal.
func Plain(s string) string {
	if !strings.Contains(s, endMark) {
		return s
	}
	return marked.ReplaceAllStringFunc(s, func(span string) string {
		inner := span[1 : len(span)-1]
		if span[:1] == nameMark {
			return inner
		}
		return strings.Join(lists.Map(parse(inner), Formula.plain), "")
	})
}

func (f Formula) plain() string {
	s := f.Letter
	if f.Hat {
		s += "\u0302"
	}
	if f.Below != "" {
		s += "_" + f.Below
	}
	if f.Above != "" {
		s += "^" + f.Above
	}
	return s + f.Words
}

const (
	letter = `\\[A-Za-z]+|[\pL\d]`
	index  = `\{[^{}]*\}|` + letter + `|\*`
)

var (
	atom     = regexp.MustCompile(`^(?:\\(?:wide)?hat ?(?:\{ ?(` + letter + `) ?\}|(` + letter + `))|(` + letter + `))`)
	script   = regexp.MustCompile(`^ ?([_^])(` + index + `)`)
	operator = regexp.MustCompile(`^(?:[-+=<>/|(),.;:'\[\] ]|\\(?:infty|times|leq?|geq?)\b)`)
	signs    = strings.NewReplacer("-", "−", `\infty`, "∞", `\times`, "×", `\leq`, "≤", `\le`, "≤", `\geq`, "≥", `\ge`, "≥")
)

// parse knows letters, Greek ones, digits, hats, subscripts, powers and plain signs. It returns nil for anything else.
func parse(source string) (parts []Formula) {
	for source != "" {
		if sign := operator.FindString(source); sign != "" {
			parts, source = append(parts, Formula{Sign: true, Words: signs.Replace(sign)}), source[len(sign):]
			continue
		}
		match := atom.FindStringSubmatch(source)
		if match == nil {
			return nil
		}
		f := letterOf(match[1] + match[2] + match[3])
		f.Hat, source = match[3] == "", source[len(match[0]):]
		for ; script.MatchString(source); source = source[len(match[0]):] {
			match = script.FindStringSubmatch(source)
			place := map[string]*string{"_": &f.Below, "^": &f.Above}[match[1]]
			if *place != "" {
				return nil
			}
			if *place = indexOf(strings.Trim(match[2], "{}")); *place == "" {
				return nil
			}
		}
		if f.Letter == "" {
			return nil
		}
		parts = append(parts, f)
	}
	return parts
}

// letterOf has no Letter for a token that is none of ours.
func letterOf(token string) Formula {
	first, _ := utf8.DecodeRuneInString(token)
	if first == '\\' {
		first = greek[strings.TrimPrefix(token[1:], "var")]
	}
	switch command := Command(first); {
	case command != "" && (token == `\phi` || token == `\epsilon` || token == `\vartheta`):
		return Formula{Letter: string(first), Command: token}
	case command != "":
		return Formula{Letter: string(first), Command: command}
	case len(token) == 1:
		return Formula{Letter: token, Command: token}
	default:
		return Formula{}
	}
}

// indexOf is a subscript or power as plain characters, or "" if it has more than that.
func indexOf(source string) (plain string) {
	if source == "*" {
		return source
	}
	for _, part := range parse(source) {
		if part.Hat || part.Below+part.Above != "" {
			return ""
		}
		plain += part.Letter + strings.TrimSpace(part.Words)
	}
	return plain
}
