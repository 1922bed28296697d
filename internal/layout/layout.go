// Package layout has what a study's sections [labels], [[table]] and [[figure]] say. They change no result.
package layout

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/mcrun/mcrun/internal/lists"
)

// A Report is a study's own tables and figures.
type Report struct {
	// Labels says how to print a name.
	Labels          map[string]string
	Tables, Figures []Spec
}

// A Spec lays out one table or figure. docs/layouts.md explains its keys.
type Spec struct {
	Name     string   `toml:"name"`
	Caption  string   `toml:"caption,omitempty"`
	From     string   `toml:"from,omitempty"`
	Measures []string `toml:"measures"`
	// Kind, X and Lines are for a figure.
	Kind    string   `toml:"kind,omitempty"`
	X       []string `toml:"x,omitempty"`
	Lines   []string `toml:"lines,omitempty"`
	Rows    []string `toml:"rows,omitempty"`
	Columns []string `toml:"columns,omitempty"`
	Margins []string `toml:"margins,omitempty"`
	Average []string `toml:"average,omitempty"`
	Errors  string   `toml:"errors,omitempty"`
	Digits  *int     `toml:"digits,omitempty"`
	Notes   *string  `toml:"notes,omitempty"`

	Relabel    bool     `toml:"relabel,omitempty"`
	RelativeTo string   `toml:"relative_to,omitempty"`
	SizeFrom   string   `toml:"size_from,omitempty"`
	Exclude    []string `toml:"exclude,omitempty"`
	Common     bool     `toml:"common,omitempty"`

	Where map[string][]string `toml:"-"`
	// Place is the section's file and line, for messages.
	Place string `toml:"-"`
}

// The kinds of figure.
const (
	Lines      = "lines"
	Heat       = "heat"
	NestedLoop = "nested_loop"
)

// Where a table has its Monte Carlo errors.
const (
	Beside = "beside"
	InNote = "note"
	None   = "none"
)

// TOML returns the tables and figures as sections of a study file.
func (r Report) TOML() string {
	var out strings.Builder
	for i, s := range slices.Concat(r.Tables, r.Figures) {
		section := "table"
		if i >= len(r.Tables) {
			section = "figure"
		}
		keys, _ := toml.Marshal(s) // it has only types that TOML has
		fmt.Fprintf(&out, "\n[[%s]]\n%s", section, keys)
		if len(s.Where) > 0 {
			fmt.Fprintf(&out, "where = { %s }\n", strings.Join(lists.Map(slices.Sorted(maps.Keys(s.Where)), s.condition), ", "))
		}
	}
	return out.String()
}

var plainNumber = regexp.MustCompile(`^-?(0|[1-9]\d{0,8})(\.\d+)?$`)

func (s Spec) condition(dim string) string {
	values := lists.Map(s.Where[dim], func(value string) string {
		if plainNumber.MatchString(value) {
			return value
		}
		return strconv.Quote(value)
	})
	if len(values) == 1 {
		return toml.Key{dim}.String() + " = " + values[0]
	}
	return toml.Key{dim}.String() + " = [" + strings.Join(values, ", ") + "]"
}
