package script

import (
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
)

var (
	// literalOrComment matches from left to right, so a # in a string is no comment.
	literalOrComment = regexp.MustCompile(`"((?:\\.|[^"\\\n])*)"|'((?:\\.|[^'\\\n])*)'|#.*`)
	// joint is what stands between the parts of a path, as in file.path("R", "tools.R").
	joint        = regexp.MustCompile(`^\s*[,/]\s*$`)
	writesAFile  = regexp.MustCompile(`(?i)\b(write[\w.]*|fwrite|save\w*|ggsave|to_\w+|dump|sink|cat|pdf|png|svg|unlink|print|message)\(|["'][wa]b?["']`)
	listsAFolder = regexp.MustCompile(`list\.files|\bdir\(|sourceDirectory|sys\.path`)
	pythonImport = regexp.MustCompile(`(?m)^\s*(?:from\s+([\w.]+)\s+)?import\s+\(?([\w., \t]+)`)
)

// Mentions lists the names under which a script may read other files, in slashed form:
// those in its strings, and the modules that it imports. Most of them name no file.
// folders are those whose scripts it may read all of.
func Mentions(script string, source []byte) (files, folders []string) {
	for line := range strings.Lines(string(source)) {
		names := literalsIn(line)
		if listsAFolder.MatchString(line) {
			folders = append(folders, names...)
		} else if !writesAFile.MatchString(line) {
			files = append(files, names...)
		}
	}
	if strings.EqualFold(path.Ext(script), ".py") {
		files = append(files, imported(string(source))...)
	}
	beside := lists.Map(files, func(name string) string { return path.Join(path.Dir(script), name) })
	return lists.Distinct(slices.Concat(lists.Map(files, path.Clean), beside)), lists.Distinct(folders)
}

func literalsIn(line string) (names []string) {
	joined, end := "", 0
	for _, at := range literalOrComment.FindAllStringIndex(line, -1) {
		if line[at[0]] == '#' {
			break
		}
		literal := line[at[0]+1 : at[1]-1]
		if literal == "" || path.IsAbs(literal) || len(literal) > 200 {
			joined = ""
			continue
		}
		if joined != "" && joint.MatchString(line[end:at[0]]) {
			joined = path.Join(joined, literal)
			names = append(names, joined)
		} else {
			joined = literal
		}
		names, end = append(names, literal), at[1]
	}
	return names
}

func imported(source string) (files []string) {
	for _, match := range pythonImport.FindAllStringSubmatch(source, -1) {
		for item := range strings.SplitSeq(match[2], ",") {
			name, _, _ := strings.Cut(strings.TrimSpace(item), " ")
			module := ""
			for part := range strings.FieldsSeq(strings.ReplaceAll(match[1]+"."+name, ".", " ")) {
				module = path.Join(module, part)
				files = append(files, module+".py", module+"/__init__.py")
			}
		}
	}
	return files
}

var definesSummarise = regexp.MustCompile(`(?m)^(summari[sz]e\s*(<-|=)\s*function\s*|def summari[sz]e)\(\s*condition\b`)

// HasSummarise reports whether the script itself defines that function.
func (p *Program) HasSummarise() bool { return definesSummarise.Match(p.Files[p.Script]) }
