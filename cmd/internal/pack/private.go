package pack

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/BurntSushi/toml"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results/summary"
)

var slurmSection = regexp.MustCompile(`(?m)^[ \t]*\[[ \t]*slurm[ \t]*\].*(?:\n(?:[ \t]*[^\[\s].*|[ \t\r]*))*\n?`)

// portable returns a study's text without [slurm], and with each absolute path reduced to its file's name.
// It keeps the author's comments and spacing where it can.
func portable(source string) (edited, dataFile string, err error) {
	var want, got map[string]any
	if _, err := toml.Decode(source, &want); err != nil {
		return "", "", err
	}
	delete(want, "slurm")
	edited = slurmSection.ReplaceAllString(source, "")
	for _, key := range []string{"data", "process", "model"} {
		if want[key] != nil {
			want[key] = withBaseNames(want[key], false, func(path string) { edited = strings.ReplaceAll(edited, path, filepath.Base(path)) })
		}
	}
	data, _ := want["data"].(map[string]any)
	dataFile, _ = data["file"].(string)
	if _, err := toml.Decode(edited, &got); err == nil && reflect.DeepEqual(got, want) {
		return edited, dataFile, nil
	}
	encoded, err := toml.Marshal(want)
	return string(encoded), dataFile, err
}

// withBaseNames changes the values of the keys that name files, within any value of TOML.
func withBaseNames(value any, namesFile bool, changed func(path string)) any {
	switch v := value.(type) {
	case string:
		if namesFile && filepath.IsAbs(v) {
			changed(v)
			return filepath.Base(v)
		}
	case []any:
		for i := range v {
			v[i] = withBaseNames(v[i], namesFile, changed)
		}
	case []map[string]any:
		for _, section := range v {
			withBaseNames(section, false, changed)
		}
	case map[string]any:
		for key := range v {
			if slices.Contains([]string{"file", "files", "script", "summarise", "conditions"}, key) {
				v[key] = withBaseNames(v[key], true, changed)
			}
		}
	}
	return value
}

var absolutePath = regexp.MustCompile(`(?:^|[\s"'(=])((?:/(?:home|Users|root|scratch|work|tmp|mnt|data|projects?)/|[A-Z]:[\\/]+Users[\\/]|~/)[^\s"']*)`)

// privateWords finds what mcrun cannot take out: paths and accounts in the author's own code, comments and messages.
func (p *Package) privateWords(dir string, s *summary.Run) (warnings []string) {
	check := func(where, content string) {
		account := p.plan.Study.Slurm.Account
		if match := absolutePath.FindStringSubmatch(content); match != nil {
			warnings = append(warnings, fmt.Sprintf("%s has the path %s, which a reader will not have; remove it if it is private or needed", where, match[1]))
		} else if account != "" && strings.Contains(content, account) {
			warnings = append(warnings, fmt.Sprintf("%s names the cluster account %s; remove it if it is private", where, account))
		}
	}
	_ = fs.WalkDir(os.DirFS(dir), ".", func(name string, _ fs.DirEntry, _ error) error { // they were just written
		if content, err := os.ReadFile(filepath.Join(dir, name)); err == nil && utf8.Valid(content) {
			check(name, string(content))
		}
		return nil
	})
	for _, c := range s.Cells {
		for _, m := range c.Messages {
			check("a stored message of "+c.Model, m.Text)
		}
	}
	return lists.Distinct(warnings)
}
