package report

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/layout"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results/report/internal/notation"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

// A table with margins has these two dimensions in its rows.
const (
	byMargin      = "\x00factor"
	byMarginLevel = "\x00level"
)

// tables returns one for each value of the dimensions that have no place.
func (v *view) tables() []*table.Table {
	var tables []*table.Table
	apart := v.apart
	if slices.Contains(apart, byMeasure) && len(lists.Filter(v.Measures, func(m string) bool { return m != "truth" })) == 1 {
		apart = lists.Filter(apart, func(dim string) bool { return dim != byMeasure }) // the true values go with it
	}
	for _, facts := range v.split(v.facts, apart...) {
		if v.Where[byParameter] == nil { // each model has its own order
			v.rank[byParameter] = ranks(mergedParameters(facts))
		}
		shown := v.shown(facts)
		if !v.isAveraged() {
			shown = append(shown, lists.Filter(facts, func(f fact) bool { return f.spelled != "" })...)
		}
		if !slices.ContainsFunc(shown, func(f fact) bool { return f.measure != "truth" && f.measure != "n" || len(v.Measures) == 1 }) {
			continue
		}
		t := v.pivot(shown)
		t.Title, t.Digits = v.caption(shown), v.Digits
		t.Key = text.Slug(v.Name) + "-" + v.suffix(shown[0], apart)
		inPerCent := !slices.ContainsFunc(shown, func(f fact) bool { return !v.isPercent(f.measure) })
		if inPerCent && !saysPerCent.MatchString(t.Title) {
			t.Notes = append([]string{"The figures are in per cent."}, t.Notes...)
		}
		if v.frame.notes != nil {
			v.frame.notes(v, t, defined(facts))
		}
		v.labelModels(t)
		if t.Notes = append(t.Notes, v.run.Remarks...); v.Notes != nil {
			t.Notes, t.Advice = slices.Concat(lists.Filter([]string{notation.Label(*v.Notes)}, func(note string) bool { return note != "" }), v.run.Remarks), nil
		}
		tables = append(tables, t)
	}
	return tables
}

var saysPerCent = regexp.MustCompile(`(?i)per ?cent|[(,] ?%`)

// mergedParameters puts one that only a later model has after its neighbour in that model.
func mergedParameters(facts []fact) (order []string) {
	for _, own := range lists.GroupBy(facts, func(f fact) string { return f.row[byModel] }) {
		names, next := valuesOf(own, byParameter), len(order)
		for _, name := range names {
			if at := slices.Index(order, name); at >= 0 {
				next = at
			} else {
				order = slices.Insert(order, next, name)
			}
			next++
		}
	}
	return order
}

// suffix tells the tables or figures of one layout apart. The paper's table has always been known by its process and model.
func (v *view) suffix(f fact, apart []string) string {
	named := varying(v.facts, apart)
	if v.Name == "estimates" {
		named = union(lists.Filter(apart, func(dim string) bool { return dim == byProcess || dim == byModel }), named)
	}
	return text.Slug(strings.Join(lists.Map(named, func(dim string) string { return notation.Plain(v.banner(dim, f.of(dim))) }), " "))
}

// shown takes the averages, and leaves out what is undefined.
func (v *view) shown(facts []fact) []fact {
	kept := slices.Concat(v.X, v.Lines, v.Rows, v.Columns)
	if len(v.Margins) == 0 {
		return v.averaged(facts, kept)
	}
	var all []fact
	v.rank[byMargin], v.rank[byMarginLevel] = map[string]int{}, map[string]int{}
	for i, dim := range v.Margins {
		for _, f := range v.averaged(facts, append(slices.Clone(kept), dim)) {
			level := dim + "=" + f.of(dim)
			f.at = f.at.with(byMargin, dim).with(byMarginLevel, level)
			v.rank[byMargin][dim], v.rank[byMarginLevel][level] = i, v.rank[dim][f.of(dim)]
			all = append(all, f)
		}
	}
	return all
}

func (v *view) stubs() []string {
	if len(v.Margins) > 0 {
		return append(slices.Clone(v.Rows), byMargin, byMarginLevel)
	}
	return v.Rows
}

func (v *view) stubCell(f fact, dim string) table.Cell {
	switch dim {
	case byMargin:
		return table.Label(v.heading(f.of(dim)))
	case byMarginLevel:
		return table.Label(v.word(f.of(byMargin), f.of(f.of(byMargin))))
	default:
		return table.Literal(v.word(dim, f.of(dim)))
	}
}

// takeTruths sets the true values apart, by row, if each row has one.
func (v *view) takeTruths(facts []fact) (rest []fact, truths map[string]float64) {
	truths, stubs := map[string]float64{}, v.stubs()
	for _, f := range facts {
		if f.measure != "truth" || slices.Contains(stubs, byMeasure) || len(v.Measures) == 1 {
			rest = append(rest, f)
		} else if known, seen := truths[f.key(stubs)]; seen && known != f.Value {
			return facts, nil
		} else {
			truths[f.key(stubs)] = f.Value
		}
	}
	if len(truths) == 0 {
		return rest, nil
	}
	return rest, truths
}

// mostBeside is how many columns of figures have their errors beside them by default.
const mostBeside = 4

// pivot puts the last of the columns' dimensions in the headings, and the others above those.
func (v *view) pivot(all []fact) *table.Table {
	facts, truths := v.takeTruths(all)
	stubs, across := v.stubs(), v.Columns
	if !slices.Contains(v.placed(), byMeasure) && (len(across) == 0 || len(valuesOf(facts, byMeasure)) > 1) {
		across = append(slices.Clone(across), byMeasure)
	}
	rows, columns := v.split(facts, stubs...), v.split(facts, across...)
	errors := cmp.Or(v.Errors, map[bool]string{true: layout.Beside, false: layout.InNote}[len(columns) <= mostBeside])
	hasErrors := lists.Map(columns, func(column []fact) bool {
		return errors == layout.Beside && slices.ContainsFunc(column, func(f fact) bool { return !math.IsNaN(f.MCSE) })
	})
	headings := lists.Map(stubs, func(dim string) string {
		return cmp.Or(map[string]string{byMargin: "Factor", byMarginLevel: "Level"}[dim], v.heading(dim))
	})
	if truths != nil {
		headings = append(headings, v.word(byMeasure, "truth"))
	}
	t := table.New("", len(headings), headings...)
	for j, column := range columns {
		split := max(0, len(across)-1)
		above, own := v.banners(column[0], across[:split]), v.banners(column[0], across[split:])
		if t.AddColumn(table.Label(above), table.Label(cmp.Or(own, " "))); hasErrors[j] {
			t.AddColumn(table.Label(above), table.Cell{})
		}
	}
	for i, row := range rows {
		cells := lists.Map(stubs, func(dim string) table.Cell { return v.stubCell(row[0], dim) })
		if truth, known := truths[row[0].key(stubs)]; known {
			cells = append(cells, table.Number(truth))
		} else if truths != nil {
			cells = append(cells, table.Number(math.NaN()))
		}
		byColumn := map[string]fact{}
		for _, f := range row {
			byColumn[f.key(across)] = f
		}
		for j, column := range columns {
			f, found := byColumn[column[0].key(across)]
			if !found {
				f.Measure = summary.Measure{Value: math.NaN(), MCSE: math.NaN()}
			}
			figure := v.cell(f, f.Value)
			if f.spelled != "" {
				figure = table.Literal(f.spelled)
			}
			if cells = append(cells, figure); hasErrors[j] {
				cells = append(cells, v.cell(f, f.MCSE).Aside())
			}
		}
		t.AddRowAfter(i > 0 && v.startsBlock(rows, i), cells...)
	}
	t.Notes = slices.Concat(v.errorNotes(facts, errors), v.averageNotes(facts), v.countNotes(facts))
	return t
}

// startsBlock sets off a model's regimes, or else the values of the first dimension if each has some rows.
func (v *view) startsBlock(rows [][]fact, i int) bool {
	first := v.stubs()[0]
	before, now := rows[i-1][0].of(first), rows[i][0].of(first)
	if first == byParameter && len(v.stubs()) == 1 {
		return block(before) != block(now)
	}
	return before != now && (first == byMargin || len(rows) >= 3*len(v.rank[first]))
}

func (v *view) errorNotes(facts []fact, errors string) (notes []string) {
	facts = lists.Filter(facts, func(f fact) bool { return !math.IsNaN(f.MCSE) })
	kind := "Monte Carlo standard errors"
	if isObserved(v.run) {
		kind = "Standard errors"
	}
	switch {
	case facts == nil, errors == layout.None, errors != layout.Beside && !slices.ContainsFunc(facts, func(f fact) bool { return f.MCSE > 0 }):
		return nil
	case errors == layout.Beside:
		notes = []string{kind + " are in parentheses."}
	default:
		notes = []string{kind + " are at most " + v.largestErrors(facts) + "."}
	}
	if slices.ContainsFunc(facts, func(f fact) bool { return f.isBound }) {
		notes = append(notes, "The errors of the averages are upper bounds.")
	}
	return notes
}

// largestErrors gives one for each measure and parameter, since their units differ, unless those are many.
func (v *view) largestErrors(facts []fact) string {
	dims := varying(facts, []string{byMeasure, byParameter})
	if !slices.ContainsFunc(facts, func(f fact) bool { return !v.isPercent(f.measure) }) {
		dims = nil
	}
	for len(v.split(facts, dims...)) > 8 {
		dims = dims[:len(dims)-1]
	}
	groups := v.split(facts, dims...)
	if len(dims) == 0 {
		groups = lists.GroupBy(facts, func(f fact) bool { return v.isPercent(f.measure) })
	}
	return inWords(lists.Map(groups, func(same []fact) string {
		largest := slices.MaxFunc(same, func(a, b fact) int { return cmp.Compare(a.MCSE, b.MCSE) })
		if len(dims) == 0 {
			return v.roundedUp(largest)
		}
		return v.roundedUp(largest) + " (" + v.banners(largest, dims) + ")"
	}))
}

// roundedUp writes a fact's error with two digits.
func (v *view) roundedUp(f fact) string {
	if v.isPercent(f.measure) {
		return fmt.Sprintf("%.1f percentage points", math.Ceil(1000*f.MCSE)/10)
	}
	if f.MCSE == 0 {
		return "0"
	}
	decimals := 1 - int(math.Floor(math.Log10(f.MCSE)))
	return strconv.FormatFloat(math.Ceil(f.MCSE*math.Pow10(decimals))/math.Pow10(decimals), 'f', max(0, decimals), 64)
}

func (v *view) countNotes(facts []fact) []string {
	counts := lists.Map(facts, func(f fact) int { return f.n })
	switch least, most := slices.Min(counts), slices.Max(counts); {
	case v.frame.unit == "" || isObserved(v.run):
		return nil
	case least < most:
		return []string{fmt.Sprintf("The figures rest on %s to %s.", text.Thousands(least), text.Count(most, v.frame.unit))}
	default:
		return []string{fmt.Sprintf("Each figure rests on %s.", text.Count(most, v.frame.unit))}
	}
}

// long has a row for each figure of the layout, for programs.
func (v *view) long() *table.Table {
	dims := lists.Filter(slices.Concat(v.apart, v.stubs(), v.Columns), func(dim string) bool {
		return dim != byMeasure && (!slices.Contains(v.apart, dim) || slices.ContainsFunc(v.facts, func(f fact) bool { return f.of(dim) != "" }))
	})
	headings := lists.Map(dims, func(dim string) string {
		if dim == "n" || dim == "value" || dim == "mcse" {
			return factorMark + dim
		}
		return cmp.Or(map[string]string{byMargin: "margin", byMarginLevel: "margin_level"}[dim], dim)
	})
	t := table.New(v.Name, 0, append(headings, byMeasure, "value", "mcse", "n")...)
	for _, facts := range v.split(v.facts, v.apart...) {
		for _, f := range slices.Concat(v.split(v.shown(facts), slices.Concat(v.stubs(), v.Columns)...)...) {
			cells := lists.Map(dims, func(dim string) table.Cell {
				if dim == byMarginLevel {
					dim = f.of(byMargin)
				}
				return table.Literal(f.of(dim))
			})
			t.AddRow(append(cells, table.Label(f.measure), table.Number(f.Value), table.Number(f.MCSE), sizeCell(f.n))...)
		}
	}
	return t
}
