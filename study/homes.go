package study

import (
	"maps"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/mcrun/mcrun/internal/lists"
)

// skeletons have every section, so that reading them asks for every key.
var skeletons = []string{
	"[[process]]\nregimes = [{}]\n[[model]]\n[[test]]\n[[model]]\nscript = 0\n[[process]]\nscript = 0\n[[table]]\n[[figure]]\n[precision]\n",
	"[data]\n[forecast]\n",
}

// home names the table's kind of section, as a place to move a key to.
func (t *table) home() string {
	switch section, _, repeated := strings.Cut(t.path, "["); {
	case t.path == "":
		return "the top of the file, above the first [section]"
	case strings.Contains(t.path, "."):
		return "a regime's { braces }"
	case repeated || slices.Contains([]string{"process", "model", "test"}, section):
		return "[[" + section + "]]"
	default:
		return "[" + section + "]"
	}
}

// homesOf lists the other kinds of section that have the key.
func (f *file) homesOf(key, other string) []string {
	if f.homes == nil {
		f.homes = map[string][]string{}
		for _, source := range skeletons {
			root := &table{file: &file{homes: f.homes}}
			_, _ = toml.Decode(source, &root.values) // they are valid
			read(root, nil)
		}
	}
	return lists.Filter(slices.Sorted(maps.Keys(f.homes)), func(home string) bool { return home != other && slices.Contains(f.homes[home], key) })
}
