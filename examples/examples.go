// Package examples holds the example studies, which are also the templates of
// "mcrun init".
package examples

import (
	"embed"
	"io/fs"
	"strings"
)

//go:embed *.toml *.csv
var files embed.FS

// Names lists the examples.
func Names() []string {
	names, _ := fs.Glob(files, "*.toml") // the pattern is valid
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, ".toml")
	}
	return names
}

// Files returns an example's study file and any data that comes with it, by file name.
func Files(name string) map[string][]byte {
	found := map[string][]byte{}
	for _, file := range []string{name + ".toml", name + ".csv"} {
		if content, err := files.ReadFile(file); err == nil {
			found[file] = content
		}
	}
	return found
}
