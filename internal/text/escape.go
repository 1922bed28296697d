package text

import (
	"regexp"
	"strings"
	"unicode"
)

var unsafeInNames = regexp.MustCompile(`[^A-Za-z0-9]+`)

// Slug reduces s to at most 40 ASCII letters, digits and inner hyphens.
func Slug(s string) string {
	s = strings.Trim(unsafeInNames.ReplaceAllString(s, "-"), "-")
	return strings.TrimRight(s[:min(len(s), 40)], "-")
}

// Spreadsheet keeps a CSV cell from being run as a formula.
func Spreadsheet(s string) string {
	if trimmed := strings.TrimSpace(s); trimmed != "" && strings.ContainsAny(trimmed[:1], "=+-@") {
		return "'" + s
	}
	return s
}

// Printable replaces control characters, which could steer a terminal. Line
// ends and tabs stay.
func Printable(s string) string {
	return strings.Map(func(r rune) rune {
		if r != '\n' && r != '\t' && (unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r)) {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

var plainWord = regexp.MustCompile(`^[A-Za-z0-9_@%+=:,./-]+$`)

// Shell joins words into a POSIX command line on which each is literal.
func Shell(words ...string) string {
	quoted := make([]string, len(words))
	for i, w := range words {
		if quoted[i] = w; !plainWord.MatchString(w) {
			quoted[i] = "'" + strings.ReplaceAll(w, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}

// Flags repeats a flag for each value, as a shell wants them.
func Flags(flag string, values []string) string {
	var words []string
	for _, value := range values {
		words = append(words, flag, value)
	}
	return Shell(words...)
}
