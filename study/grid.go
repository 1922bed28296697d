package study

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
)

// A grid is a design: the product of some axes. Without any it has one point.
type grid struct {
	axes []axis
	// factors are those of all axes, in alphabetical order.
	factors []string
}

// An axis is one factor of vary with its levels, or the rows of conditions.
type axis []condition

// A condition has the levels of some factors. A missing level is nil.
type condition map[string]value

var factorName = regexp.MustCompile(`^\pL[\pL\d_.]{0,39}$`)

// reservedNames would be taken for a number, or for what mcrun adds to a condition.
var reservedNames = []string{"inf", "infinity", "nan", "replication"}

func checkFactorName(name string) error {
	if !factorName.MatchString(name) || slices.Contains(reservedNames, strings.ToLower(name)) {
		return errors.New("cannot name a factor; use up to 40 letters, digits, dots and underscores, a letter first, and none of: " + strings.Join(reservedNames, ", "))
	}
	return nil
}

// add crosses the grid with an axis, whose rows all have the same factors.
func (g *grid) add(a axis, factors ...string) {
	g.axes, g.factors = append(g.axes, a), slices.Sorted(slices.Values(append(g.factors, factors...)))
}

// readVary adds an axis for each factor. One with a mistake has no levels, so the grid has no points.
func (g *grid) readVary(t *table) {
	if _, isTable := t.values["vary"].(map[string]value); t.has("vary") && !isTable {
		t.fail("vary", "must name its factors; write it as { b = [0, 0.1], nu = [4, 8] }")
		return
	}
	vary := t.section("vary")
	for _, key := range slices.Sorted(maps.Keys(vary.values)) {
		var a axis
		if err := checkFactorName(key); err != nil {
			vary.fail(key, err.Error())
		} else if slices.Contains(g.factors, key) {
			vary.fail(key, "is a column of conditions too; remove it from one of them")
		} else if optional(vary, key, new([]string), set(maxCells, level)) {
			a = lists.Map(items(vary.values[key]), func(v value) condition { return condition{key: v} })
		}
		g.add(a, key)
	}
}

// readProcessGrid lets a factor go unused only where a script may take it from its condition.
func readProcessGrid(t *table, hasScripts bool) grid {
	var g grid
	g.readConditions(t)
	g.readVary(t)
	used := map[string]bool{}
	for _, key := range variedKeys {
		substitute(t.values[key], func(word string) value {
			if _, err := number(word); key == "regimes" && g.axes != nil && err != nil && !slices.Contains(g.factors, word) {
				t.fail(key, fmt.Sprintf("%s is not a factor of vary; %s", show(word), text.Choices(word, g.factors)))
				g.axes[0] = nil
			}
			used[word] = true
			return word
		})
	}
	for _, name := range lists.Filter(g.factors, func(name string) bool { return !used[name] && !hasScripts }) {
		if vary := t.section("vary"); vary.has(name) {
			vary.fail(name, fmt.Sprintf("is not used; write %q in place of a number, or remove the factor", name))
		} else if !g.labels(name) {
			t.fail("conditions", fmt.Sprintf("the column %s is not used; write %[1]q in place of a number, or remove the column", name))
		}
	}
	return g
}

// labels reports whether a column of conditions only names its rows.
func (g grid) labels(factor string) bool {
	return !slices.ContainsFunc(g.axes[0], func(row condition) bool {
		_, isText := row[factor].(string)
		return !isText
	})
}

// variedKeys are those in which a factor's name stands for its level.
var variedKeys = []string{"regimes", "sample_sizes", "parameters", "truth"}

const maxLevelLength = 60

// level spells a factor's value as it is in the name of a point.
func level(v value) (string, error) {
	if x, err := number(v); err == nil {
		return formatNumber(x), nil
	}
	switch v := v.(type) {
	case nil:
		return "NA", nil
	case bool:
		return strconv.FormatBool(v), nil
	case string:
		if len(v) <= maxLevelLength {
			return line(v)
		}
	case []value:
		words, err := orEmpty(list(1000, level))(v)
		spelled := "(" + strings.Join(words, ", ") + ")"
		if len(spelled) > maxLevelLength { // a checksum keeps it apart from others that begin alike
			spelled = fmt.Sprintf("%.30s ... %.4x)", spelled, sha256.Sum256([]byte(spelled)))
		}
		return spelled, err
	}
	return "", fmt.Errorf("%s cannot be a level; use a number, true or false, a text of up to %d characters, or a list of those", show(v), maxLevelLength)
}

// size stops counting just past the limit on cells.
func (g grid) size() int {
	n := 1
	for _, a := range g.axes {
		n = min(n*len(a), maxCells+1)
	}
	return n
}

// point returns the levels of one point, of which the last axis changes fastest.
func (g grid) point(i int) condition {
	levels := condition{}
	for _, a := range slices.Backward(g.axes) {
		maps.Copy(levels, a[i%len(a)])
		i /= len(a)
	}
	return levels
}

func (c condition) settings() []Setting {
	return lists.Map(slices.Sorted(maps.Keys(c)), func(factor string) Setting {
		spelled, _ := level(c[factor]) // it was checked when it was read
		return Setting{Key: factor, Value: spelled}
	})
}

// writeInto copies v with each factor's name replaced by its level.
func (c condition) writeInto(v value) value {
	return substitute(v, func(word string) value {
		if level, isFactor := c[word]; isFactor {
			return level
		}
		return word
	})
}

// each reads every point from a copy of the section with its levels
// written in. A mistake is reported once, with the first point that has it.
func (g grid) each(t *table, read func(point *table, levels condition)) {
	var problems, warnings []placed
	before := *t.file
	for i := range g.size() {
		levels := g.point(i)
		point := &table{file: t.file, path: t.path, values: maps.Clone(t.values), known: slices.Clone(t.known)}
		for _, key := range variedKeys {
			if t.values[key] != nil {
				point.values[key] = levels.writeInto(t.values[key])
			}
		}
		t.file.problems, t.file.warnings = nil, nil
		read(point, levels)
		at := func(p problem) placed { return placed{p, pointName("", levels.settings())} }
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
	if g.axes == nil {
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
