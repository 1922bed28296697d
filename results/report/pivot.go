package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

func (dim dimension) heading() table.Cell {
	switch factor, isFactor := dim.factor(); {
	case isFactor:
		return table.Symbol(factor)
	case dim.sizeName() != "":
		return table.Symbol(dim.sizeName())
	case dim == byParameter, dim == byMeasure:
		return table.Cell{}
	default:
		return table.Label(strings.ToUpper(string(dim[:1])) + string(dim[1:]))
	}
}

// stub shows a value at the start of a row, under the dimension's heading.
func (dim dimension) stub(value string) table.Cell {
	if _, isFactor := dim.factor(); isFactor || dim.sizeName() != "" {
		return table.Literal(value)
	}
	return dim.banner(value)
}

// banner shows a value above its columns.
func (dim dimension) banner(value string) table.Cell {
	words, formula := dim.phrase(value)
	if formula {
		return table.Symbol(words)
	}
	return table.Label(words)
}

// pivot makes a table of facts. The values of group stand side by side, each
// with a column for each value of heading. The rows go by those of the other
// dimensions that vary, and the title names those that do not.
func pivot(title string, facts []fact, dims []dimension, group, heading dimension) *table.Table {
	rest := lists.Filter(dims, func(dim dimension) bool { return dim != group && dim != heading })
	count := countNote(facts)
	stubs := varying(facts, rest)
	named := lists.Filter(rest, func(dim dimension) bool { return dim == rest[0] || facts[0].at[dim] != "" })
	if last := named[len(named)-1]; stubs == nil || last == byRate && !slices.Contains(stubs, last) { // every row is named
		stubs = append(stubs, last)
	}
	if shared := common(facts, lists.Filter(rest, func(dim dimension) bool { return !slices.Contains(stubs, dim) })); shared != "" {
		title += " for " + shared
	}
	facts = withCounts(facts, append(slices.Clone(stubs), group), heading)
	rows, columns := split(facts, stubs...), split(facts, group, heading)
	withTruth := slices.Contains(rest, byParameter) && !slices.ContainsFunc(rows, func(row []fact) bool {
		return slices.ContainsFunc(row, func(f fact) bool { return f.truth != row[0].truth })
	})
	t := table.New(title, len(stubs))
	for _, dim := range stubs {
		t.AddColumn(table.Cell{}, dim.heading())
	}
	if withTruth {
		t.AddColumn(table.Cell{}, table.Label("True"))
	}
	for _, column := range columns {
		above, own := group.banner(column[0].at[group]), heading.banner(column[0].at[heading])
		if group == "" && column[0].showError { // it spans the error too
			above, own = own, above
		}
		if t.AddColumn(above, own); column[0].showError {
			t.AddColumn(above, table.Cell{})
		}
	}
	blocks := len(rows) >= 3*len(valuesOf(facts, stubs[0]))
	for i, row := range rows {
		cells := lists.Map(stubs, func(dim dimension) table.Cell { return dim.stub(row[0].at[dim]) })
		if withTruth {
			cells = append(cells, table.Number(row[0].truth))
		}
		for _, column := range columns {
			first, found := column[0], summary.Measure{Value: math.NaN(), MCSE: math.NaN()}
			if k := slices.IndexFunc(row, func(f fact) bool { return f.at[group] == first.at[group] && f.at[heading] == first.at[heading] }); k >= 0 {
				found = row[k].Measure
			}
			if cells = append(cells, first.cell(found.Value)); first.showError {
				cells = append(cells, first.cell(found.MCSE).Aside())
			}
		}
		t.AddRowAfter(blocks && i > 0 && row[0].at[stubs[0]] != rows[i-1][0].at[stubs[0]], cells...)
	}
	if slices.ContainsFunc(facts, func(f fact) bool { return f.showError }) {
		t.Notes = append(t.Notes, errorsNote)
	}
	t.Notes = append(t.Notes, count)
	return t
}

// withCounts adds the least n of the figures that stand together, where that is asked for and differs.
func withCounts(facts []fact, together []dimension, heading dimension) []fact {
	if !facts[0].showCount || !slices.ContainsFunc(facts, func(f fact) bool { return f.n != facts[0].n }) {
		return facts
	}
	return slices.Concat(facts, lists.Map(split(facts, together...), func(same []fact) fact {
		least := slices.MinFunc(same, func(a, b fact) int { return a.n - b.n })
		return fact{at: least.at.with(heading, "Reps"), Measure: summary.Measure{Value: float64(least.n)}, truth: least.truth, n: least.n, cell: table.Whole}
	}))
}

func countNote(facts []fact) string {
	counts := lists.Map(facts, func(f fact) int { return f.n })
	if least, most := slices.Min(counts), slices.Max(counts); least < most {
		return fmt.Sprintf("The figures rest on %s to %s.", text.Thousands(least), text.Count(most, "replication"))
	}
	return fmt.Sprintf("Each figure rests on %s.", text.Count(counts[0], "replication"))
}

// pivotShares is pivot for percentages. Errors that would crowd the table give way to a note of the largest.
func pivotShares(title string, facts []fact, dims []dimension, group, heading dimension) *table.Table {
	crowded, largest := len(split(facts, group, heading)) > 4, 0.0
	for i := range facts {
		if facts[i].cell, facts[i].showError = table.Percent, !crowded; facts[i].MCSE > largest {
			largest = facts[i].MCSE
		}
	}
	t := pivot(title, facts, dims, group, heading)
	t.Title += ", in per cent"
	if crowded {
		t.Notes = append(t.Notes, fmt.Sprintf("Monte Carlo standard errors are at most %.1f points.", math.Ceil(1000*largest)/10))
	}
	return t
}
