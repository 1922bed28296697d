package study

import (
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/mcrun/mcrun/internal/layout"
	"github.com/mcrun/mcrun/internal/text"
)

const maxLayouts = 1000

var layoutSections = []string{"labels", "table", "figure"}

// LoadLayouts reads only a study file's sections [labels], [[table]] and [[figure]]. It needs none of the study's other files.
func LoadLayouts(path string) (layout.Report, error) {
	data, err := text.ReadFile(path, maxMegabytes)
	if err != nil {
		return layout.Report{}, err
	}
	root, _, err := decode(path, data)
	if err != nil {
		return layout.Report{}, err
	}
	report := readLayouts(root)
	return report, root.file.err()
}

// HasSource reports whether a study file's text says the same as the study's, its layouts and comments aside.
func (s *Study) HasSource(source string) bool {
	var keys [2]map[string]value
	for i, own := range []string{s.Source, source} {
		_, _ = toml.Decode(own, &keys[i]) // one that cannot be read differs
		maps.DeleteFunc(keys[i], func(key string, _ value) bool { return slices.Contains(layoutSections, key) })
	}
	return reflect.DeepEqual(keys[0], keys[1])
}

func readLayouts(root *table) layout.Report {
	r := layout.Report{Labels: map[string]string{}}
	labels := root.section("labels")
	for name := range labels.values {
		var label string
		if optional(labels, name, &label, line) {
			r.Labels[name] = label
		}
	}
	for kind, specs := range map[string]*[]layout.Spec{"table": &r.Tables, "figure": &r.Figures} {
		sections := root.sections(kind)
		if len(sections) > maxLayouts {
			root.fail(kind, fmt.Sprintf("there are more than the limit of %s; remove some", text.Thousands(maxLayouts)))
			continue
		}
		for i, t := range sections {
			s := readLayout(t, fmt.Sprint(kind, i+1), kind == "figure")
			if slices.ContainsFunc(*specs, func(other layout.Spec) bool { return strings.EqualFold(other.Name, s.Name) }) {
				t.fail("name", fmt.Sprintf("duplicate name %q; give each %s its own", s.Name, kind))
			}
			*specs = append(*specs, s)
		}
	}
	return r
}

func readLayout(t *table, name string, isFigure bool) layout.Spec {
	defer t.finish()
	s := layout.Spec{Name: name, Place: t.file.describe(t.path, "").place, Where: map[string][]string{}}
	names := orEmpty(set(100, line))
	optional(t, "name", &s.Name, layoutName)
	optional(t, "caption", &s.Caption, prose)
	optional(t, "from", &s.From, line)
	required(t, "measures", `["bias", "rmse"]`, &s.Measures, set(1000, line))
	where := t.section("where")
	for dim := range where.values {
		var values []string
		optional(where, dim, &values, list(maxCells, wanted))
		s.Where[dim] = values
	}
	optional(t, "rows", &s.Rows, names)
	optional(t, "columns", &s.Columns, names)
	optional(t, "average", &s.Average, names)
	if isFigure {
		optional(t, "kind", &s.Kind, oneOf(layout.Lines, layout.Heat, layout.NestedLoop))
		if s.Kind != layout.NestedLoop {
			t.require("x", `x = "sample_size"`)
		}
		if optional(t, "x", &s.X, set(10, line)) && len(s.X) > 1 && s.Kind != layout.NestedLoop {
			t.fail("x", `takes one dimension; for several, add kind = "nested_loop"`)
		}
		optional(t, "lines", &s.Lines, names)
		optional(t, "errors", &s.Errors, oneOf(layout.Beside, layout.None))
	} else {
		optional(t, "margins", &s.Margins, names)
		optional(t, "errors", &s.Errors, oneOf(layout.Beside, layout.InNote, layout.None))
		optional(t, "digits", &s.Digits, pointerTo(count(0, 15)))
		optional(t, "notes", &s.Notes, pointerTo(prose))
	}
	optional(t, "relabel", &s.Relabel, boolean)
	optional(t, "relative_to", &s.RelativeTo, line)
	optional(t, "size_from", &s.SizeFrom, line)
	optional(t, "exclude", &s.Exclude, names)
	optional(t, "common", &s.Common, boolean)
	return s
}

var namesAFile = regexp.MustCompile(`^[\pL\d][\pL\d _.-]*$`)

func layoutName(v value) (string, error) {
	s, err := name(v)
	if err == nil && !namesAFile.MatchString(s) {
		err = fmt.Errorf("%s cannot name a file; use letters, digits, hyphens and underscores, and put the title in caption", show(v))
	}
	return s, err
}

// prose may run over several lines.
func prose(v value) (string, error) {
	s, err := anyText(v)
	if s == "" {
		return "", err
	}
	if strings.Contains(s, "$") && strings.Contains(s, "\t") { // as "$\theta$" has
		return line(s)
	}
	return line(strings.Join(strings.Fields(s), " "))
}

// wanted spells a value of a dimension as the tables do. A text may be of any length.
func wanted(v value) (string, error) {
	if s, isText := v.(string); isText {
		return s, nil
	}
	return level(v)
}

func pointerTo[T any](parse parser[T]) parser[*T] {
	return func(v value) (*T, error) {
		parsed, err := parse(v)
		return &parsed, err
	}
}
