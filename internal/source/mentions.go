package source

import (
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
)

// Mentions are the names under which a script may read other files, in slashed form. Most of them name nothing.
type Mentions struct {
	// Files are its strings, and the modules that it imports.
	Files []string
	// Patterns are for [path.Match]. They stand for the files whose names it works out, and for whole folders.
	Patterns []string
	// CodeFolders are those whose scripts it may source or import.
	CodeFolders []string
	// FullPaths are those that it gives to a function which reads.
	FullPaths []string
	// ListsOwnFolder says that it asks which files are beside it.
	ListsOwnFolder bool
}

var (
	// writer is a function whose text is no file to read. print and the like are among them.
	writer = regexp.MustCompile(`(?i)(^|\.)(write[\w.]*|fwrite|save\w*|ggsave|to_\w+|dump|sink|cat|pdf|png|svg|unlink|print|message)$`)
	reader = regexp.MustCompile(`(?i)(^|\.)(read[\w.]*|fread|load\w*|source|scan|genfromtxt)$`)
	// writeMode ends a call such as open(name, "w").
	writeMode = regexp.MustCompile(`^[^()]*["'][wa]b?["']`)
	// joiner is a function that makes a path of its texts.
	joiner = regexp.MustCompile(`(^|\.)(file\.path|paste0?|sprintf|here|glue|join|Path|format)$`)
	maker  = regexp.MustCompile(`(^|\.)(dir\.create|makedirs|mkdir)$`)
	// joint is what stands between the parts of a path, as in file.path("R", "tools.R").
	joint = regexp.MustCompile(`^\s*[,/]\s*$`)
	// continued follows a text that is only the start of a name.
	continued   = regexp.MustCompile(`^\s*[,+]`)
	placeholder = regexp.MustCompile(`\{[^{}]*\}|%[0-9.]*[dsfgi]|\*+`)
	extension   = regexp.MustCompile(`^\.\w+$`)
	hasWord     = regexp.MustCompile(`\pL`)

	listsCode      = regexp.MustCompile(`list\.files|\bdir\(|sourceDirectory|sys\.path`)
	listsOwnFolder = regexp.MustCompile(`(?m)^[^#\n]*(\b(list\.files|listdir|scandir|walk)\(\s*(\)|["']\./?["']|pattern\b|recursive\b)|\bdir\((\)|pattern\b)|\.rglob\(|\*\*/)`)
	comment        = regexp.MustCompile(`#.*`)
	pythonImport   = regexp.MustCompile(`(?m)(?:^|[;:])\s*(?:from\s+([\w.]+)\s+)?import\b\s*(?:\(([^)]*)\)|([\w.,* \t]+))|import_module\(["']([\w.]+)`)
)

// Find lists what the script of that name mentions. It takes each name from the study's folder, and from the script's.
func Find(name string, script []byte) Mentions {
	var m Mentions
	for line := range strings.Lines(string(script)) {
		m.addLine(line)
	}
	if strings.EqualFold(path.Ext(name), ".py") {
		m.Files = append(m.Files, imported(string(script))...)
	}
	m.Files = alsoBeside(name, m.Files)
	m.Patterns = alsoBeside(name, m.Patterns)
	m.CodeFolders = lists.Distinct(m.CodeFolders)
	m.ListsOwnFolder = listsOwnFolder.Match(script)
	return m
}

func alsoBeside(script string, names []string) []string {
	all := lists.Map(names, path.Clean)
	for _, name := range names {
		all = append(all, path.Join(path.Dir(script), name))
	}
	return lists.Distinct(all)
}

const longestName = 200

func (m *Mentions) addLine(line string) {
	isOfCode := listsCode.MatchString(line)
	literals := literalsIn(line)
	joined := ""
	for i, l := range literals {
		if path.IsAbs(l.text) && reader.MatchString(l.user()) {
			m.FullPaths = append(m.FullPaths, l.text)
		}
		if l.text == "" || path.IsAbs(l.text) || len(l.text) > longestName {
			joined = ""
			continue
		}
		names := []string{l.text}
		if joined != "" && joint.MatchString(line[literals[i-1].end:l.start]) {
			joined = path.Join(joined, l.text)
			names = append(names, joined)
		} else {
			joined = l.text
		}
		if isOfCode {
			m.CodeFolders = append(m.CodeFolders, names...)
		}
		rest := line[l.end:]
		if writer.MatchString(l.user()) || writeMode.MatchString(rest) {
			continue
		}
		m.Files = append(m.Files, names...)
		hasNextPart := i+1 < len(literals) && l.isInJoiner() && joint.MatchString(line[l.end:literals[i+1].start])
		if last := literals[len(literals)-1]; l.isInJoiner() && last.start > l.start && extension.MatchString(last.text) {
			m.Patterns = append(m.Patterns, l.text+"*"+last.text) // as in paste0("set", k, ".csv")
		}
		if !hasNextPart && l.mayBePath(line) {
			m.Patterns = append(m.Patterns, l.patternsOf(names, rest)...)
		}
	}
}

// patternsOf takes each name for a folder, for a name with gaps, and for the start of a name.
func (l literal) patternsOf(names []string, rest string) []string {
	var patterns []string
	for _, name := range names {
		pattern := placeholder.ReplaceAllString(name, "*")
		isPath := strings.ContainsAny(name, "/.")
		isStart := strings.Contains(name, "/") && continued.MatchString(rest) && (l.isInJoiner() || strings.HasPrefix(strings.TrimSpace(rest), "+"))
		switch {
		case !hasWord.MatchString(pattern), pattern != name && !isPath:
		case isStart:
			patterns = append(patterns, pattern+"*")
		default:
			patterns = append(patterns, pattern)
		}
	}
	return patterns
}

func imported(script string) (files []string) {
	for _, match := range pythonImport.FindAllStringSubmatch(script, -1) {
		for item := range strings.SplitSeq(comment.ReplaceAllString(match[2], "")+match[3]+match[4], ",") {
			name, _, _ := strings.Cut(strings.Trim(item, " \t\r\n*"), " ")
			module := ""
			for part := range strings.FieldsSeq(strings.ReplaceAll(match[1]+"."+name, ".", " ")) {
				module = path.Join(module, part)
				files = append(files, module+".py", module+"/__init__.py")
			}
		}
	}
	return files
}

// A literal is a string of a script, with its place in its line.
type literal struct {
	text       string
	start, end int
	// within has the functions whose calls are open there, the innermost last. A subscript is "[".
	within []string
}

// token matches from left to right, so a # or a bracket in a string is text.
var token = regexp.MustCompile(`"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|#|[\w.]*\(|[\w\])]?\[+|[)\]]`)

func literalsIn(line string) []literal {
	var literals []literal
	var open []string
	for _, at := range token.FindAllStringIndex(line, -1) {
		word := line[at[0]:at[1]]
		switch {
		case word == "#":
			return literals
		case word[0] == '"' || word[0] == '\'':
			literals = append(literals, literal{word[1 : len(word)-1], at[0], at[1], slices.Clone(open)})
			continue
		case word[0] == ')' || word[0] == ']':
			open = open[:max(0, len(open)-1)]
		}
		if function, isCall := strings.CutSuffix(word, "("); isCall {
			open = append(open, function)
		}
		for range strings.Count(word, "[") {
			open = append(open, bracketOf(word))
		}
	}
	return literals
}

// bracketOf tells a subscript from a list, which has no name.
func bracketOf(word string) string {
	if word[0] == '[' {
		return ""
	}
	return "["
}

func (l literal) isInJoiner() bool {
	return len(l.within) > 0 && joiner.MatchString(l.within[len(l.within)-1])
}

// user is the function that gets the string, or the path that is made of it.
func (l literal) user() string {
	for _, function := range slices.Backward(l.within) {
		if !joiner.MatchString(function) {
			return function
		}
	}
	return ""
}

// mayBePath is false for a key, for a text that is compared, and for a folder that is made.
func (l literal) mayBePath(line string) bool {
	before := strings.TrimSpace(line[:l.start])
	isCompared := strings.HasSuffix(before, "==") || strings.HasSuffix(before, "!=")
	isKey := l.user() == "[" || strings.HasPrefix(line[l.end:], ":") && !strings.Contains(before, "for ")
	return !isCompared && !isKey && !maker.MatchString(l.user())
}
