package study

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"math"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/stmar"
)

// ScriptFolder holds the frozen scripts, beside a frozen study.
const ScriptFolder = "scripts"

const maxScriptMegabytes = 100

// Scripted is the family of a model that a user's own code estimates.
const Scripted Family = "script"

func isScripted(t *table) bool {
	isScript, isCommand := t.has("script"), t.has("command")
	if isScript && isCommand {
		t.fail("command", "takes the place of script; remove one of them")
	}
	return isScript || isCommand
}

// fileName has forward slashes, and no needless parts.
func fileName(v value) (string, error) {
	s, err := line(v)
	return path.Clean(strings.ReplaceAll(s, `\`, "/")), err
}

func readScript(t *table) *script.Function {
	p, f := &script.Program{Files: map[string][]byte{}}, &script.Function{}
	var files []string
	optional(t, "files", &files, orEmpty(list(1000, fileName)))
	for _, name := range files {
		t.file.readCode(t, "files", p, name)
	}
	if optional(t, "script", &p.Script, fileName) && !script.HasDriver(p.Script) {
		t.fail("script", `must be a file that ends in .R or .py; for another language use command = ["program", "file"]`)
	} else if p.Script != "" {
		t.file.readCode(t, "script", p, p.Script)
	}
	optional(t, "command", &p.Command, list(100, word))
	for _, argument := range p.Command { // those that name files of the study are frozen too
		name, _ := fileName(argument)
		if info, err := os.Stat(t.file.locate(name)); err == nil && info.Mode().IsRegular() && !filepath.IsAbs(name) {
			t.file.readCode(t, "command", p, name)
		}
	}
	optional(t, "timeout", &f.Timeout, func(v value) (time.Duration, error) {
		if seconds, err := number(v); err == nil {
			v = strconv.FormatFloat(seconds, 'f', -1, 64) + "s"
		}
		return timeSpan(v)
	})
	f.Program, f.Parameters = t.file.shared(p), p.Encode(substitute(t.section("parameters").values, func(s string) value { return s }))
	return f
}

func readScriptModels(t *table, _ stmar.Options) []*Model {
	f := readScript(t)
	stem := path.Base(f.Name())
	return []*Model{{Name: strings.TrimSuffix(stem, path.Ext(stem)), Family: Scripted, Spec: stmar.Spec{M: 1}, Script: f}}
}

// locate finds a file that the study names.
func (f *file) locate(name string) string {
	switch {
	case f.frozen:
		return filepath.Join(filepath.Dir(f.path), ScriptFolder, script.StoredName(name))
	case filepath.IsAbs(name):
		return name
	default:
		return filepath.Join(filepath.Dir(f.path), name)
	}
}

// readCode adds a file to the program. Source code is decoded, so that how an editor saved it changes nothing.
func (f *file) readCode(t *table, key string, p *script.Program, name string) {
	content, known := f.code[name]
	if !known {
		var err error
		if content, err = text.ReadFile(f.locate(name), maxScriptMegabytes); err == nil && script.HasDriver(name) {
			var source string
			source, _, err = text.Decode(content)
			content = []byte(source)
		}
		if f.codeBytes += len(content); f.codeBytes > maxScriptMegabytes<<20 {
			err = fmt.Errorf("the scripts and their files exceed the limit of %d MB; let the script read large data by its full path", maxScriptMegabytes)
		}
		if err != nil {
			t.fail(key, err.Error())
			return
		}
		f.code[name] = content
	}
	p.Files[name] = content
}

// shared returns the study's one copy of a program, so that its users share their workers.
func (f *file) shared(p *script.Program) *script.Program {
	key := fmt.Sprintf("%q", [][]string{{p.Script}, p.Command, slices.Sorted(maps.Keys(p.Files))})
	if f.programs[key] == nil {
		f.programs[key] = p
	}
	return f.programs[key]
}

// readTruth takes each parameter that is a number as the truth of its name, and then the table truth.
func readTruth(t *table) map[string]float64 {
	truth := map[string]float64{}
	parameters, _ := t.values["parameters"].(map[string]value)
	for name, v := range parameters {
		if x, err := number(v); err == nil && !math.IsInf(x, 0) {
			truth[name] = x
		}
	}
	given := t.section("truth")
	for name := range given.values {
		var x float64
		if optional(given, name, &x, numberIf("that is finite", func(x float64) bool { return !math.IsInf(x, 0) })) {
			truth[name] = x
		}
	}
	return truth
}

// scriptSettings leave the timeout out, which changes no result that is computed.
func scriptSettings(f *script.Function) []Setting {
	settings := []Setting{{Key: "script", Value: f.Name()}, {Key: "parameters", Value: f.Parameters}}
	for _, name := range slices.Sorted(maps.Keys(f.Files)) {
		sum := sha256.Sum256(f.Files[name])
		settings = append(settings, Setting{Key: "the file " + name, Value: fmt.Sprintf("checksum %x", sum[:8])})
	}
	return settings
}
