// Package examples holds the example studies, which are also the templates of
// "mcrun init".
package examples

import (
	"bytes"
	"embed"
	"io/fs"
	"strings"
)

//go:embed *.toml *.csv *.R *.py
var files embed.FS

// Names lists the examples.
func Names() []string {
	names, _ := fs.Glob(files, "*.toml") // the pattern is valid
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, ".toml")
	}
	return names
}

// Files returns an example's study file and the data and scripts that come with it, by file name.
func Files(name string) map[string][]byte {
	found := map[string][]byte{}
	study, _ := files.ReadFile(name + ".toml") // without it nothing is found
	all, _ := fs.Glob(files, "*")
	for _, file := range all {
		if file == name+".toml" || bytes.Contains(study, []byte(`"`+file+`"`)) {
			found[file], _ = files.ReadFile(file)
		}
	}
	return found
}
