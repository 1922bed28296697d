package report

import (
	"slices"
	"strconv"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report/internal/figure"
	"github.com/mcrun/mcrun/results/report/internal/notation"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

func hasRefits(run *summary.Run) bool {
	return slices.ContainsFunc(run.Chosen, func(c results.Cell) bool { return c.Kind == results.Refits })
}

// refitOrigin is the place of the last value that a refit knows.
func refitOrigin(run *summary.Run, row results.Estimate) int {
	every, _ := strconv.Atoi(forecastSetting(run, "refit_every")) // the run wrote it as a number
	return min(run.Observed.Length, run.Observed.InSample+(row.Replication-1)*max(1, every))
}

func tidyRefits(d *request) *table.Table {
	t := table.New("", 0, "model", "origin", "date", "parameter", "estimate", "std_error", "loglik", "status")
	for _, m := range d.run.Observed.Models {
		for _, r := range lists.Filter(m.Refits, func(r results.Estimate) bool { return d.wants(r.Parameter, true) }) {
			origin, date := refitOrigin(d.run, r), ""
			if dates := d.run.Observed.Series.Dates; dates != nil {
				date = dates[origin-1]
			}
			t.AddRow(table.Label(m.Name), table.Count(origin), table.Label(date), table.Label(r.Parameter), table.Number(r.Estimate), table.Number(r.StdError), table.Number(r.LogLik), table.Label(r.Status))
		}
	}
	return t
}

func refitFigures(d *request) []*figure.Figure {
	var figures []*figure.Figure
	place, across := afterSample(d.run.Observed)
	for _, m := range d.run.Observed.Models {
		f := figure.Figure{
			Name: text.Slug(m.Name) + "_refits", XLabel: across, YLabel: notation.Words("Estimate"),
			Caption: m.Name + ". The estimates through time. A mark is a refit that was a spike or did not converge; one that failed is left out.",
		}
		if m.M > 1 {
			f.Caption += " Each refit's regimes are matched to those of the first."
		}
		byName := lists.GroupBy(m.Refits, func(r results.Estimate) string { return r.Parameter })
		names := lists.Map(byName, func(rows []results.Estimate) string { return rows[0].Parameter })
		for i, rows := range byName {
			if name := names[i]; len(rows) < 2 || !d.wants(name, !slices.Contains([]string{"moments", "derived", "roots"}, block(name)) && !followsFromPsi(name, names)) {
				continue
			}
			at := func(r results.Estimate) figure.Point {
				return figure.Point{X: place(refitOrigin(d.run, r)), Y: r.Estimate}
			}
			p := figure.NewPanel(notation.Words(d.symbolOf(names[i])))
			p.X.Years = across == dateTitle
			p.Add(figure.LineStyle(0), lists.Map(rows, at))
			p.Add(figure.MarkStyle(1, 1.5), lists.Map(lists.Filter(rows, func(r results.Estimate) bool { return r.Status != results.StatusOK }), at))
			f.Panels = append(f.Panels, p)
		}
		figures = append(figures, f.Paged()...)
	}
	return figures
}
