package study

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/BurntSushi/toml"
)

// habits are ways of writing that TOML lacks. All but the first two are looked
// for outside a line's text and comment.
var habits = []struct {
	pattern *regexp.Regexp
	remedy  string
}{
	{regexp.MustCompile("[“”‘’−–\u00a0]"), "the line has typographic quotes, dashes or spaces; retype them in a plain text editor"},
	{regexp.MustCompile(`"[^"]*\\[^"]*"`), `in double quotes a backslash starts an escape; write a Windows path in single quotes, as 'C:\data\y.csv', or with forward slashes`},
	{regexp.MustCompile(`<-`), "write = in place of <-"},
	{regexp.MustCompile(`\b(c|list|seq|rep|range)\(`), "write a list in square brackets, with each of its values, as [1, 2]"},
	{regexp.MustCompile(`=.*\d ?: ?\d`), `there are no ranges, so write 1:4 as [1, 2, 3, 4]; a time goes in "quotes"`},
	{regexp.MustCompile(`=.*\b(Inf|INF|[Ii]nfinity)\b`), "write infinity as inf, in lower case"},
	{regexp.MustCompile(`=.*\b(TRUE|FALSE|True|False)\b|= *[TF] *$`), "write true or false, in lower case"},
	{regexp.MustCompile(`=.*\b(NULL|NA|None)\b`), "for no value, leave the key out"},
	{regexp.MustCompile(`=.*\b\d+L\b`), "write a whole number without the L"},
	{regexp.MustCompile(`=(.*\W)?\.\d|=.*\d\.(\D|$)`), "write a digit on each side of the decimal point, as 0.5"},
}

var textOrComment = regexp.MustCompile(`"[^"]*"|'[^']*'|#.*`)

func syntaxError(path, source string, err error) error {
	parse, ok := errors.AsType[toml.ParseError](err)
	if !ok {
		return fmt.Errorf("%s: %w", path, err)
	}
	lines := strings.Split(source, "\n")
	line := strings.TrimSpace(lines[max(0, min(len(lines), parse.Position.Line)-1)])
	var remedies []string
	for i, habit := range habits {
		if i < 2 && habit.pattern.MatchString(line) || habit.pattern.MatchString(textOrComment.ReplaceAllString(line, "")) {
			remedies = append(remedies, habit.remedy)
		}
	}
	remedy := cmp.Or(strings.Join(remedies, "\n  "), `write key = value, with text in "quotes", lists in [brackets] and numbers like 0.5`)
	cause := strings.NewReplacer("int64", "a whole number", "float64", "a number").Replace(parse.Message)
	return fmt.Errorf("%s:%d: not valid TOML: %.200s\n    %.100s\n  %s", path, parse.Position.Line, cause, line, remedy)
}
