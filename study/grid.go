package study

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
)

// A grid has the factors of a process, in alphabetical order. Without any it has one point.
type grid []factor

type factor struct {
	name   string
	levels []value
}

var factorName = regexp.MustCompile(`^\pL[\pL\d_]{0,29}$`)

// reservedNames would be taken for a number, or for another value of --by.
var reservedNames = []string{"inf", "infinity", "nan", "model", "process", "sample_size"}

func readGrid(t *table) grid {
	var g grid
	if _, isTable := t.values["vary"].(map[string]value); t.has("vary") && !isTable {
		t.fail("vary", "must name its factors; write it as { b = [0, 0.1], nu = [4, 8] }")
		return nil
	}
	vary := t.section("vary")
	for _, key := range slices.Sorted(maps.Keys(vary.values)) {
		f := factor{name: key, levels: items(vary.values[key])}
		if !factorName.MatchString(key) || slices.Contains(reservedNames, strings.ToLower(key)) {
			vary.fail(key, "cannot name a factor; use up to 30 letters, digits and underscores, a letter first, and none of: "+strings.Join(reservedNames, ", "))
		} else if !optional(vary, key, new([]string), set(maxCells, level)) {
			f.levels = nil
		}
		g = append(g, f)
	}
	names, used := lists.Map(g, func(f factor) string { return f.name }), map[string]bool{}
	for _, key := range variedKeys {
		substitute(t.values[key], func(word string) value {
			if _, err := number(word); key == "regimes" && g != nil && err != nil && !slices.Contains(names, word) {
				t.fail(key, fmt.Sprintf("%s is not a factor of vary; %s", show(word), text.Choices(word, names)))
				g[0].levels = nil
			}
			used[word] = true
			return word
		})
	}
	for _, name := range names {
		if !used[name] {
			vary.fail(name, fmt.Sprintf("is not used; write %q in place of a number, or remove the factor", name))
		}
	}
	return g
}

// variedKeys are those in which a factor's name stands for its level.
var variedKeys = []string{"regimes", "sample_sizes", "parameters", "truth"}

// level spells a factor's value as it is in the name of a point.
func level(v value) (string, error) {
	if x, err := number(v); err == nil {
		return formatNumber(x), nil
	}
	if b, ok := v.(bool); ok {
		return strconv.FormatBool(b), nil
	}
	if s, ok := v.(string); ok && len(s) <= 30 && !strings.ContainsAny(s, "[],=") {
		return line(s)
	}
	return "", fmt.Errorf("%s cannot be a level; use numbers, or for a script short texts without brackets, commas and =", show(v))
}

// size stops counting just past the limit on cells.
func (g grid) size() int {
	n := 1
	for _, f := range g {
		n = min(n*len(f.levels), maxCells+1)
	}
	return n
}

// each reads every point from a copy of the process's table with its levels
// written in. A mistake is reported once, with the first point that has it.
func (g grid) each(t *table, read func(point *table, factors []Setting)) {
	var problems, warnings []placed
	before := *t.file
	for i := range g.size() {
		factors, levels := make([]Setting, len(g)), map[string]value{}
		for k := len(g) - 1; k >= 0; k-- {
			f := g[k]
			levels[f.name], i = f.levels[i%len(f.levels)], i/len(f.levels)
			factors[k].Key = f.name
			factors[k].Value, _ = level(levels[f.name]) // readGrid has checked it
		}
		point := &table{file: t.file, path: t.path, values: maps.Clone(t.values), known: slices.Clone(t.known)}
		for _, key := range variedKeys {
			if t.values[key] != nil {
				point.values[key] = substitute(t.values[key], func(word string) value { return cmp.Or[value](levels[word], word) })
			}
		}
		t.file.problems, t.file.warnings = nil, nil
		read(point, factors)
		at := func(p problem) placed { return placed{p, pointName("", factors)} }
		problems, warnings = append(problems, lists.Map(t.file.problems, at)...), append(warnings, lists.Map(t.file.warnings, at)...)
	}
	t.file.problems, t.file.warnings = slices.Concat(before.problems, g.condense(problems)), slices.Concat(before.warnings, g.condense(warnings))
}

// A placed problem is that of one point.
type placed struct {
	problem
	point string
}

var figures = regexp.MustCompile(`[-+]?\d[-+.\de]*`)

func (g grid) condense(all []placed) []problem {
	if g == nil {
		return lists.Map(all, func(p placed) problem { return p.problem })
	}
	alike := lists.GroupBy(all, func(p placed) string { return p.place + figures.ReplaceAllString(p.message, "") })
	return lists.Map(alike, func(group []placed) problem {
		first, points := group[0], len(lists.Distinct(lists.Map(group, func(p placed) string { return p.point })))
		switch everywhere := points == g.size() && !slices.ContainsFunc(group, func(p placed) bool { return p.problem != first.problem }); {
		case everywhere && points > 1:
		case points > 1:
			first.place += fmt.Sprintf(": at %s and %s", first.point, text.Count(points-1, "other point"))
		default:
			first.place += ": at " + first.point
		}
		return first.problem
	})
}

func pointName(section string, factors []Setting) string {
	if len(factors) == 0 {
		return section
	}
	return section + "[" + strings.Join(lists.Map(factors, func(f Setting) string { return f.Key + "=" + f.Value }), ",") + "]"
}

// substitute copies v with each text replaced.
func substitute(v value, replace func(string) value) value {
	switch v := v.(type) {
	case string:
		return replace(v)
	case map[string]value:
		copied := map[string]value{}
		for _, key := range slices.Sorted(maps.Keys(v)) {
			copied[key] = substitute(v[key], replace)
		}
		return copied
	case []value, []map[string]value:
		return lists.Map(items(v), func(item value) value { return substitute(item, replace) })
	default:
		return v
	}
}
