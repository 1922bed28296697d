package study

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/mcrun/mcrun/internal/text"
)

// A table is a TOML table being read. It learns its keys from being asked for
// them, so that finish can name the unknown ones.
type table struct {
	file    *file
	path    string
	values  map[string]value
	known   []string
	missing map[string]string // required key → an example
}

func (t *table) fail(key, message string) {
	t.file.problems = append(t.file.problems, t.file.describe(child(t.path, key), message))
}

func (t *table) warn(key, message string) {
	t.file.warnings = append(t.file.warnings, t.file.describe(child(t.path, key), message))
}

func (t *table) has(key string) bool {
	if !slices.Contains(t.known, key) {
		t.known = append(t.known, key)
	}
	return t.values[key] != nil
}

// optional parses the key into dst if it is there, and reports whether it did.
func optional[T any](t *table, key string, dst *T, parse parser[T]) bool {
	if !t.has(key) {
		return false
	}
	parsed, err := parse(t.values[key])
	if err != nil {
		t.fail(key, err.Error())
		return false
	}
	if s, ok := t.values[key].(string); ok && t.file.guessed && utf8.RuneCountInString(s) < len(s) {
		t.warn(key, fmt.Sprintf("the file is not UTF-8, so this was read as Windows-1252: %s; if that is wrong, save the file as UTF-8", show(s)))
	}
	*dst = parsed
	return true
}

// required is optional for a key that must be there, as in the example value.
func required[T any](t *table, key, example string, dst *T, parse parser[T]) bool {
	t.require(key, key+" = "+example)
	return optional(t, key, dst, parse)
}

func (t *table) require(key, example string) {
	if !t.has(key) {
		if t.missing == nil {
			t.missing = map[string]string{}
		}
		t.missing[key] = example
	}
}

// section returns the table under key, which is empty if there is none.
func (t *table) section(key string) *table {
	section := &table{file: t.file, path: child(t.path, key)}
	if t.has(key) {
		var ok bool
		if section.values, ok = t.values[key].(map[string]value); !ok {
			t.fail(key, fmt.Sprintf("must be one section; write [%s] on a line of its own", key))
		}
	}
	return section
}

// sections returns the tables under key. A single table counts as a list of one.
func (t *table) sections(key string) []*table {
	if !t.has(key) {
		return nil
	}
	path := child(t.path, key)
	if values, ok := t.values[key].(map[string]value); ok {
		return []*table{{file: t.file, path: path, values: values}}
	}
	var tables []*table
	for i, item := range items(t.values[key]) {
		values, ok := item.(map[string]value)
		if !ok {
			t.fail(key, fmt.Sprintf("%s is not a table; write [[%s]] or { key = value, ... }", show(item), key))
			return nil
		}
		tables = append(tables, &table{file: t.file, path: element(path, i+1), values: values})
	}
	if len(tables) == 0 {
		t.fail(key, "is empty; add an entry, or leave the key out")
	}
	return tables
}

// finish reports unknown keys, and the missing ones that no misspelling explains.
func (t *table) finish() {
	if t.file.homes != nil && t.file.path == "" {
		t.file.homes[t.home()] = append(t.file.homes[t.home()], t.known...)
		return
	}
	for _, key := range slices.Sorted(maps.Keys(t.values)) {
		if slices.Contains(t.known, key) {
			continue
		}
		if homes := t.file.homesOf(key, t.home()); homes != nil && text.Meant(key, t.known) == "" {
			t.fail(key, "unknown key here; move it to "+strings.Join(homes, ", or to "))
			continue
		}
		t.fail(key, "unknown key; "+text.Choices(key, t.known))
		delete(t.missing, strings.Replace(text.Nearest(key, t.known), "mean", "phi0", 1))
	}
	for _, key := range slices.Sorted(maps.Keys(t.missing)) {
		t.fail(key, "missing; add for example "+t.missing[key])
	}
}
