package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

func isScript(run *summary.Run, c *summary.Cell) bool { return run.Manifest.Models[c.Model].Script }

func anyParameter(cells []*summary.Cell, is func(*summary.Cell, summary.Parameter) bool) bool {
	return slices.ContainsFunc(cells, func(c *summary.Cell) bool {
		return slices.ContainsFunc(c.Parameters, func(p summary.Parameter) bool { return is(c, p) })
	})
}

func modelFactors(run *summary.Run) []string {
	var factors []string
	for _, m := range run.Manifest.Models {
		factors = append(factors, lists.Map(m.Grid.Factors, func(f results.Setting) string { return f.Key })...)
	}
	return slices.Compact(slices.Sorted(slices.Values(factors)))
}

// intervalNote says what coverage and length are of.
func intervalNote(run *summary.Run, cells []*summary.Cell) string {
	wald := fmt.Sprintf("Wald intervals at the %.4g%% level, from the fits that have a standard error.", 100*run.Options.Level)
	switch {
	case !anyParameter(cells, func(_ *summary.Cell, p summary.Parameter) bool { return p.NIntervals > 0 }):
		return "Intervals are " + wald
	case anyParameter(cells, func(_ *summary.Cell, p summary.Parameter) bool { return p.NIntervals == 0 && p.NStdErrors > 0 }):
		return "Intervals are the script's own where it returns them. The others are " + wald
	default:
		return "Intervals are those that the script returns."
	}
}

func truthNotes(cells []*summary.Cell) []string {
	if !anyParameter(cells, func(_ *summary.Cell, p summary.Parameter) bool { return p.TruthVaries }) {
		return nil
	}
	return []string{"Where the true value differs between replications, the table shows its mean, and each estimate is judged against its own. " +
		"The SD is then that of the errors, and the median is the mean true value plus the median error."}
}

// truthSourceNotes says which factor or parameter gave each true value, so that a reader sees one that has its name by accident.
func truthSourceNotes(v *view, cells []*summary.Cell, facts []fact) []string {
	const most = 6
	shown := valuesOf(facts, byParameter)
	var sources []string
	names := map[string][]string{}
	for _, c := range cells {
		for _, name := range shown {
			source := c.TruthSources[name]
			if source == "" || slices.Contains(names[source], v.word(byParameter, name)) {
				continue
			}
			if names[source] == nil {
				sources = append(sources, source)
			}
			names[source] = append(names[source], v.word(byParameter, name))
		}
	}
	var notes []string
	for _, source := range sources[:min(len(sources), most)] {
		if own := names[source]; len(own) == 1 {
			notes = append(notes, fmt.Sprintf("The true value of %s is %s.", own[0], source))
		} else {
			notes = append(notes, fmt.Sprintf("The true values of %s come from %s.", text.Some(own, most), source))
		}
	}
	if len(sources) > most {
		notes = append(notes, "Other true values are also the factors or parameters of the same name.")
	}
	if notes == nil {
		return nil
	}
	return []string{strings.Join(notes, " ")}
}

// addAbsentNotes names each model that has estimates, but no place among those shown.
func addAbsentNotes(t *table.Table, v *view, shown []string) {
	processes := map[string]bool{}
	for _, f := range v.facts {
		processes[f.row[byProcess]] = true
	}
	rivals := lists.Filter(v.run.Cells, func(c *summary.Cell) bool { return processes[c.Process] })
	for _, cells := range lists.GroupBy(rivals, func(c *summary.Cell) string { return c.Model }) {
		model, fits := cells[0].Model, total(cells, func(c *summary.Cell) int { return c.Fits })
		var names []string
		for _, c := range cells {
			names = append(names, lists.Map(c.Parameters, func(p summary.Parameter) string { return p.Name })...)
		}
		switch {
		case slices.Contains(shown, model), fits == 0, v.Name == "estimates-outcomes":
		case total(cells, func(c *summary.Cell) int { return c.Used }) == 0:
			t.Notes = append(t.Notes, model+" is not shown, since all of its fits failed or are left out.")
		case names != nil:
			t.Notes = append(t.Notes, fmt.Sprintf("%s is not shown, since it has none of these figures. Its estimates are %.150s.", model, strings.Join(lists.Distinct(names), ", ")))
		}
	}
}

// addFailureNotes warns where the models of one cell lack shares of their results that differ by over a point.
func addFailureNotes(t *table.Table, d *request, cells []*summary.Cell) {
	type rate struct {
		*summary.Cell
		share float64
	}
	var least, most rate
	for _, rivals := range lists.GroupBy(d.run.Cells, func(c *summary.Cell) string { return fmt.Sprint(c.Process, " ", c.SampleSize) }) {
		if len(cells) < len(d.run.Cells) && !slices.ContainsFunc(rivals, func(c *summary.Cell) bool { return slices.Contains(cells, c) }) {
			continue
		}
		rates := lists.Map(rivals, func(c *summary.Cell) rate { return rate{c, lackingShare(c, rivals)} })
		byShare := func(a, b rate) int { return cmp.Compare(a.share, b.share) }
		if low, high := slices.MinFunc(rates, byShare), slices.MaxFunc(rates, byShare); high.share-low.share > most.share-least.share {
			least, most = low, high
		}
	}
	if most.share-least.share <= 0.01 || d.run.Options.Common || isObserved(d.run) {
		return
	}
	where := strings.TrimSuffix(most.Process+", "+d.sizePhrase(most.SampleSize), ", ")
	t.Notes = append(t.Notes, fmt.Sprintf("The models fail at different rates, so their figures rest on different replications. For %s, %s lacks %.1f%% of its results and %s lacks %.1f%%.",
		where, d.called("model", most.Model), 100*most.share, d.called("model", least.Model), 100*least.share))
	t.Advice = append(t.Advice, "To compare the models on the same replications, use aggregate --common.")
}

// lackingShare counts failed fits, and the missing values of an estimate that a rival has too.
func lackingShare(c *summary.Cell, rivals []*summary.Cell) float64 {
	has := c.Used
	for _, p := range c.Parameters {
		if anyParameter(rivals, func(other *summary.Cell, q summary.Parameter) bool { return other != c && q.Name == p.Name }) {
			has = min(has, max(p.N, p.NIntervals))
		}
	}
	return float64(c.Fits-c.Excluded-has) / float64(max(1, c.Fits-c.Excluded))
}
