package study

import (
	"fmt"
	"regexp"
	"strings"
)

// commentOrString matches comments and the four kinds of string.
const commentOrString = `#[^\n]*|"""(?:\\.|[^\\])*?"{3,5}|'''.*?'{3,5}|"(?:\\.|[^"\\\n])*"?|'[^'\n]*'?`

// tokens matches those, bare words and punctuation.
var tokens = regexp.MustCompile(`(?s)` + commentOrString + `|[\w-]+|[\[\]{}=,.\n]`)

// A locator follows the brackets of a TOML text, because the decoder does not
// tell where a key stands.
type locator struct {
	lines  map[string]int // by path, as in process[1].regimes[2].nu
	counts map[string]int // elements so far in each array of tables
	line   int

	open     []bracket // the current section, then the open brackets
	key      []string
	value    string // path of the value being read
	inValue  bool
	inHeader int // 1 in [header], 2 in [[header]]
}

type bracket struct {
	path    string
	element int // from 1 in an array, 0 in a table
}

// locateKeys returns the line of each key and array element. If the text is
// nested too deeply to decode quickly, it returns the line where that happens.
func locateKeys(source string) (lines map[string]int, tooDeep int) {
	l := &locator{lines: map[string]int{}, counts: map[string]int{}, line: 1, open: []bracket{{}}}
	for _, token := range tokens.FindAllString(source, -1) {
		l.take(token)
		if len(l.open)+len(l.key) > maxNesting {
			return nil, l.line
		}
		l.line += strings.Count(token, "\n")
	}
	return l.lines, 0
}

func (l *locator) take(token string) {
	top := &l.open[len(l.open)-1]
	switch {
	case token[0] == '#', token == ".":
	case token == "\n":
		if len(l.open) == 1 {
			l.key, l.inValue, l.inHeader = nil, false, 0
		}
	case token == "[" && !l.inValue && len(l.open) == 1:
		l.inHeader++
	case token == "]" && l.inHeader > 0:
		top.path = l.resolve("", l.inHeader > 1)
		l.inHeader = 0
	case token == "=":
		l.value, l.inValue = l.resolve(top.path, false), true
	case token == "]", token == "}":
		l.open, l.inValue = l.open[:max(1, len(l.open)-1)], true
	case token == ",":
		if l.inValue = top.element > 0; l.inValue {
			top.element++
		}
	case !l.inValue && token != "[" && token != "{":
		l.key = append(l.key, strings.Trim(token, `"'`))
	default:
		l.takeValue(token, top)
	}
}

func (l *locator) takeValue(token string, top *bracket) {
	if top.element > 0 {
		l.value = element(top.path, top.element)
		l.note(l.value)
	}
	switch token {
	case "[":
		l.open = append(l.open, bracket{l.value, 1})
	case "{":
		l.open, l.inValue = append(l.open, bracket{l.value, 0}), false
	}
}

// resolve uses up the dotted key, under path. With grow, the key gets a new
// array element.
func (l *locator) resolve(path string, grow bool) string {
	for i, part := range l.key {
		path = child(path, part)
		l.note(path)
		if grow && i == len(l.key)-1 {
			l.counts[path]++
		}
		if n := l.counts[path]; n > 0 {
			path = element(path, n)
			l.note(path)
		}
	}
	l.key = nil
	return path
}

func (l *locator) note(path string) {
	if l.lines[path] == 0 {
		l.lines[path] = l.line
	}
}

// child cuts long keys short, so that paths stay small whatever the file holds.
func child(path, key string) string {
	return strings.TrimPrefix(fmt.Sprintf("%s.%.60s", path, key), ".")
}

func element(path string, n int) string { return fmt.Sprintf("%s[%d]", path, n) }
