package report

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/layout"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results/summary"
)

// A view is a layout applied to a run: the facts that it shows, and their order.
type view struct {
	*request
	layout.Spec
	frame *frame
	// apart are the dimensions that have no place. Each of their values gets a table or figure of its own.
	apart []string
	facts []fact
	rank  map[string]map[string]int
	// uncommonPoints are those that the averages leave out under the option common.
	uncommonPoints []string
}

func (d *request) view(s layout.Spec) (*view, error) {
	v, err := d.viewWith(s, false)
	if err == nil && v.lacksInfluences() {
		v, err = d.viewWith(s, true)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", cmp.Or(s.Place, s.Name), err)
	}
	return v, nil
}

func (v *view) lacksInfluences() bool {
	return v.isAveraged() && v.frame.influences != nil && !v.run.Options.Influences &&
		slices.ContainsFunc(v.facts, func(f fact) bool { return f.MCSE > 0 && f.influence == nil })
}

func (d *request) viewWith(s layout.Spec, influences bool) (v *view, err error) {
	v = &view{Spec: s, rank: map[string]map[string]int{}}
	if v.request, err = d.summarisedFor(s, influences); err != nil {
		return nil, err
	}
	if v.frame, err = v.findFrame(); err != nil {
		return nil, err
	}
	if err := v.checkDimensions(); err != nil {
		return nil, err
	}
	records, err := v.chosenRecords()
	if err != nil {
		return nil, err
	}
	v.gather(records)
	if v.isAveraged() && v.run.Options.Common {
		v.keepCommonPoints()
	}
	return v, nil
}

// summarisedFor returns the request with a summary that has what the layout asks for.
func (d *request) summarisedFor(s layout.Spec, influences bool) (*request, error) {
	o := d.run.Options
	o.Relabel, o.Common, o.Influences = o.Relabel || s.Relabel, o.Common || s.Common, o.Influences || influences
	o.RelativeTo, o.SizeFrom = cmp.Or(s.RelativeTo, o.RelativeTo), cmp.Or(s.SizeFrom, o.SizeFrom)
	o.AllOrigins, o.Shapes = o.AllOrigins || s.From == "origins", o.Shapes || s.From == "curves"
	flags := lists.Map(summary.Flags(), func(f summary.Flag) string { return string(f) })
	for _, flag := range s.Exclude {
		if flag != "all" && !slices.Contains(flags, flag) {
			return nil, fmt.Errorf("exclude does not know %q; %s", flag, text.Choices(flag, flags))
		}
		o.Exclude = union(o.Exclude, lists.Filter(summary.Flags(), func(f summary.Flag) bool { return flag == "all" || flag == string(f) }))
	}
	if o.Measures != nil && !o.Shapes { // shapes bring every measure
		o.Measures = union(o.Measures, statsAmong(s.Measures))
	}
	if slices.Contains(s.Measures, "rejection_rate") || slices.Contains(s.Measures, "size_adjusted_rate") {
		o.TestLevels = union(o.TestLevels, lists.Filter(lists.Map(s.Where[byLevel], numberIn), func(level float64) bool { return level > 0 && level < 1 }))
	}
	key, own := fmt.Sprint(o), *d
	if key == fmt.Sprint(d.run.Options) {
		return d, nil
	}
	var err error
	if d.summaries[key] == nil {
		d.summaries[key], err = d.run.With(o)
	}
	own.run = d.summaries[key]
	return &own, err
}

func union[T comparable](a, b []T) []T { return lists.Distinct(slices.Concat(a, b)) }

func statsAmong(measures []string) []summary.Stat {
	return lists.Filter(summary.Stats(), func(stat summary.Stat) bool { return slices.Contains(measures, string(stat)) })
}

// findFrame takes the first tidy table that has all of the measures.
func (v *view) findFrame() (*frame, error) {
	all := lists.Filter(subjects, func(s subject) bool { return s.applies(v.run) })
	candidates := lists.Filter(all, func(s subject) bool { return s.name == v.From || v.From == "" && !s.bulky })
	if candidates == nil {
		return nil, fmt.Errorf("from: this run has no table %q; %s", v.From, text.Choices(v.From, lists.Map(all, func(s subject) string { return s.name })))
	}
	// A user's own measure comes before ours of that name.
	slices.SortStableFunc(candidates, func(a, b subject) int { return strings.Count(b.name, "summary") - strings.Count(a.name, "summary") })
	var lines, known []string
	for _, s := range candidates {
		f := v.frameOf(s)
		lacks := func(measure string) bool {
			return !slices.Contains(f.measures, measure) && (!f.isLong() || measure != "n")
		}
		if !slices.ContainsFunc(v.Measures, lacks) || f.isLong() && v.From != "" && v.run.Partial() {
			return f, nil
		}
		lines, known = append(lines, fmt.Sprintf("\n  %s: %s", s.name, strings.Join(f.measures, ", "))), append(known, f.measures...)
	}
	cause := "no one table has all of them"
	if i := slices.IndexFunc(v.Measures, func(measure string) bool { return !slices.Contains(known, measure) }); i >= 0 {
		cause = fmt.Sprintf("there is no %q", v.Measures[i])
		if key := map[string]string{"relative_rmse": "relative_to", "size_adjusted_rate": "size_from"}[v.Measures[i]]; key != "" {
			cause += " without the key " + key
		} else if nearest := text.Nearest(v.Measures[i], known); nearest != "" {
			cause += fmt.Sprintf(", but there is %q", nearest)
		}
	}
	return nil, fmt.Errorf("measures: %s. This run has these, by table:%s", cause, strings.Join(lines, ""))
}

func (v *view) placed() []string {
	return slices.Concat(v.X, v.Lines, v.Rows, v.Columns, v.Margins, v.Average)
}

// checkDimensions also takes a factor by the name of its column in CSV.
func (v *view) checkDimensions() error {
	known := v.frame.dimensions()
	plain := func(name string) string {
		if factor, isFactor := strings.CutPrefix(name, factorMark); isFactor && !slices.Contains(known, name) {
			return factor
		}
		return name
	}
	for _, names := range []*[]string{&v.X, &v.Lines, &v.Rows, &v.Columns, &v.Margins, &v.Average} {
		*names = lists.Map(*names, plain)
	}
	where := map[string][]string{}
	for dim, values := range v.Where {
		where[plain(dim)] = values
	}
	v.Where = where
	placed := v.placed()
	for i, dim := range slices.Concat(placed, slices.Sorted(maps.Keys(where))) {
		if !slices.Contains(known, dim) {
			return fmt.Errorf("there is no dimension %q; the table %s of this run has: %s", dim, v.frame.name, strings.Join(known, ", "))
		}
		if i < len(placed) && slices.Index(placed, dim) < i {
			return fmt.Errorf("%s has two places; remove one", dim)
		}
	}
	if slices.Contains(v.Average, byMeasure) || slices.Contains(v.Margins, byMeasure) {
		return errors.New("different measures cannot be averaged; put measure in rows or columns")
	}
	if only := where[byMeasure]; only != nil {
		v.Measures = lists.Filter(v.Measures, func(measure string) bool { return slices.Contains(only, measure) })
		delete(where, byMeasure)
	}
	return nil
}

// chosenRecords applies the key where, whose lists also give the order of the values.
func (v *view) chosenRecords() ([]record, error) {
	records := v.frame.records
	if v.Where[byParameter] == nil && slices.Contains(v.frame.keys, byParameter) && v.frame.name != "curves" {
		shown := v.shownParameters()
		records = lists.Filter(records, func(r record) bool { return shown(r.at) })
	}
	for _, dim := range slices.Sorted(maps.Keys(v.Where)) {
		values := lists.Distinct(lists.Map(v.frame.records, func(r record) string { return r.at[dim] }))
		order := map[string]int{}
		for i, wanted := range v.Where[dim] {
			matches := v.matching(dim, wanted, values)
			if matches == nil && !v.run.Partial() && v.Place != "" {
				return nil, fmt.Errorf("where: %s is never %q; %s", dim, wanted, text.Choices(wanted, lists.Filter(values, func(value string) bool { return value != "" })))
			}
			for _, value := range matches {
				order[value] = cmp.Or(order[value], i+1)
				order[v.gridOf(dim, value).Section] = cmp.Or(order[v.gridOf(dim, value).Section], i+1)
			}
			delete(order, "")
		}
		// A point that does not have the factor is not chosen by it, while a model is compared with those that do.
		isOfModel := slices.Contains(v.frame.factors[byModel], dim) || slices.Contains(v.frame.factors[byTest], dim)
		records, v.rank[dim] = lists.Filter(records, func(r record) bool { return order[r.at[dim]] > 0 || isOfModel && r.at[dim] == "" }), order
	}
	return records, nil
}

// matching takes a grid's name for all of its points, and a stem such as phi_1 for the parameters that begin so.
func (v *view) matching(dim, wanted string, values []string) []string {
	matches := lists.Filter(values, func(value string) bool {
		return text.SameLevel(value, wanted) || value != "" && v.gridOf(dim, value).Section == wanted
	})
	if matches == nil && dim == byParameter {
		return lists.Filter(values, func(value string) bool { return strings.HasPrefix(value, wanted+"_") })
	}
	return matches
}

// gather makes the facts. A grid's points go by their factors, unless the layout places only their names.
func (v *view) gather(records []record) {
	placed, bySection := v.placed(), []string(nil)
	for _, dim := range v.frame.keys {
		v.apart = append(v.apart, dim)
		factors := v.frame.factors[dim]
		if slices.Contains(placed, dim) && !slices.ContainsFunc(factors, func(factor string) bool { return slices.Contains(placed, factor) }) {
			continue
		}
		if v.apart = append(v.apart, factors...); factors != nil {
			bySection = append(bySection, dim)
		}
	}
	v.apart = lists.Filter(union(v.apart, []string{byMeasure}), func(dim string) bool {
		return !slices.Contains(placed, dim) && (dim != "origin" && dim != "x" || !slices.Contains(placed, "date"))
	})
	influenceOf := func(place, string) summary.Influence { return nil }
	if v.frame.influences != nil && v.isAveraged() {
		influenceOf = v.frame.influences(v.run)
	}
	for _, r := range records {
		at := r.at
		for _, dim := range bySection {
			at = at.with(dim, cmp.Or(v.gridOf(dim, at[dim]).Section, at[dim]))
		}
		for _, measure := range v.Measures {
			if f, ok := v.frame.factOf(r, measure); ok {
				f.at, f.influence = at, influenceOf(r.at, measure)
				v.facts = append(v.facts, f)
			}
		}
	}
	for _, dim := range v.frame.dimensions() {
		v.order(dim)
	}
}

// order ranks a dimension's values: as the layout lists them, or else rising if they are numbers, or else as they first appear.
func (v *view) order(dim string) {
	values, listed := valuesOf(v.facts, dim), v.rank[dim]
	if dim == byMeasure {
		values = v.Measures
	} else if dim != byLevel && !slices.ContainsFunc(values, func(value string) bool { return value != "" && math.IsNaN(numberIn(value)) }) {
		slices.SortStableFunc(values, func(a, b string) int { return cmp.Compare(numberIn(a), numberIn(b)) })
	}
	values = slices.SortedStableFunc(slices.Values(values), func(a, b string) int { return listed[a] - listed[b] })
	v.rank[dim] = ranks(values)
}

func ranks(values []string) map[string]int {
	rank := map[string]int{}
	for i, value := range values {
		rank[value] = i
	}
	return rank
}

func valuesOf(facts []fact, dim string) []string {
	return lists.Distinct(lists.Map(facts, func(f fact) string { return f.of(dim) }))
}

func numberIn(s string) float64 {
	if x, err := strconv.ParseFloat(s, 64); err == nil {
		return x
	}
	return math.NaN()
}

// split groups the facts that agree in the dimensions, in the order of their values.
func (v *view) split(facts []fact, dims ...string) [][]fact {
	groups := lists.GroupBy(facts, func(f fact) string { return f.key(dims) })
	for _, dim := range slices.Backward(dims) {
		slices.SortStableFunc(groups, func(a, b []fact) int { return v.rank[dim][a[0].of(dim)] - v.rank[dim][b[0].of(dim)] })
	}
	return groups
}

func varying(facts []fact, dims []string) []string {
	return lists.Filter(dims, func(dim string) bool {
		return slices.ContainsFunc(facts, func(f fact) bool { return f.of(dim) != facts[0].of(dim) })
	})
}

func defined(facts []fact) []fact {
	return lists.Filter(facts, func(f fact) bool { return !math.IsNaN(f.Value) })
}
