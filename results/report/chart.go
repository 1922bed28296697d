package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/layout"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results/report/internal/figure"
	"github.com/mcrun/mcrun/results/report/internal/notation"
	"github.com/mcrun/mcrun/results/summary"
)

// A grid of panels goes on to another page beyond these.
const (
	pageRows    = 8
	pageColumns = 5
	pageHeight  = 20.0 // centimetres
)

// figures returns one for each value of the dimensions that have no place, or more if it has many panels.
func (v *view) figures() ([]*figure.Figure, error) {
	if v.Kind == layout.NestedLoop && len(v.X) == 0 {
		v.X = v.loops()
		v.apart = lists.Filter(v.apart, func(dim string) bool { return !slices.Contains(v.X, dim) })
	}
	if v.Kind == layout.Heat && len(v.Lines) == 0 {
		if len(v.Rows) == 0 {
			return nil, fmt.Errorf(`%s: a heat map needs a dimension for its vertical axis; name it as lines = ["model"]`, v.Place)
		}
		v.Lines, v.Rows = v.Rows[len(v.Rows)-1:], v.Rows[:len(v.Rows)-1]
	}
	var figures []*figure.Figure
	for _, facts := range v.split(v.facts, v.apart...) {
		facts = lists.Filter(v.shown(facts), func(f fact) bool { return f.key(v.X) != "" })
		for i, f := range facts {
			if v.isPercent(f.measure) {
				facts[i].Value, facts[i].MCSE = 100*f.Value, 100*f.MCSE
			}
		}
		if facts == nil {
			continue
		}
		f := figure.Figure{Name: strings.TrimSuffix(v.Name+"_"+v.suffix(facts[0], v.apart), "_"), Caption: strings.TrimSuffix(v.caption(facts), ".") + "."}
		for _, note := range v.averageNotes(facts) {
			f.Caption += " " + note
		}
		draw := map[string]func(*figure.Figure, []fact) drawing{layout.Heat: v.heatMap, layout.NestedLoop: v.nestedLoop}[v.Kind]
		if draw == nil {
			draw = v.curves
		}
		figures = append(figures, v.arrange(&f, facts, draw(&f, facts))...)
	}
	return figures, nil
}

// A drawing fills one panel with its facts. finish, if set, completes it once its scale is known.
type drawing struct {
	fill   func(*figure.Panel, []fact)
	finish func(*figure.Panel)
}

// arrange makes a grid with strips if the layout has both rows and columns, and otherwise wraps the panels.
func (v *view) arrange(f *figure.Figure, facts []fact, d drawing) []*figure.Figure {
	dims := slices.Concat(v.Rows, v.Columns)
	// Shares and ratios are on one scale whatever they are of.
	scaled := lists.Filter(dims, func(dim string) bool { return dim == byMeasure || dim == byParameter })
	if !slices.ContainsFunc(facts, func(f fact) bool { return !v.isPercent(f.measure) }) || len(v.Measures) == 1 && v.reference(facts[0]) > 0 || v.Kind == layout.Heat {
		scaled = nil
	}
	scaleOf := func(f fact) string { return f.key(scaled) }
	ownScales := slices.ContainsFunc(v.Columns, func(dim string) bool { return slices.Contains(scaled, dim) })
	panels, scales, groups := map[string]*figure.Panel{}, map[string][]*figure.Axis{}, v.split(facts, dims...)
	var across []*figure.Axis
	for _, own := range groups {
		p := figure.NewPanel(notation.Words(v.banners(own[0], dims)))
		d.fill(p, own)
		panels[own[0].key(dims)], scales[scaleOf(own[0])], across = p, append(scales[scaleOf(own[0])], &p.Y), append(across, &p.X)
	}
	figure.Share(across...)
	for _, axes := range scales {
		figure.Share(axes...)
	}
	for _, own := range groups {
		if f.Panels = append(f.Panels, panels[own[0].key(dims)]); d.finish != nil {
			d.finish(f.Panels[len(f.Panels)-1])
		}
	}
	if len(groups) == 1 {
		f.Columns, f.RowHeight = 1, cmp.Or(f.RowHeight, 7.5)
		return []*figure.Figure{f}
	}
	rows, columns := v.split(facts, v.Rows...), v.split(facts, v.Columns...)
	if v.Kind != layout.NestedLoop && (len(columns) == 1 && len(rows) > 4 || len(rows) == 1 && len(columns) > 4) {
		return f.Paged()
	}
	var pages []*figure.Figure
	height := cmp.Or(f.RowHeight, map[bool]float64{true: 6, false: 4.5}[len(rows) == 1])
	for someRows := range slices.Chunk(rows, map[bool]int{true: 2, false: pageRows}[v.Kind == layout.NestedLoop]) {
		for someColumns := range slices.Chunk(columns, pageColumns) {
			page := *f
			page.Panels, page.Columns, page.Strips = nil, len(someColumns), true
			page.RowHeight = min(height, pageHeight/float64(len(someRows)))
			for i, row := range someRows {
				for j, column := range someColumns {
					key := strings.Join(slices.Concat(lists.Map(v.Rows, row[0].of), lists.Map(v.Columns, column[0].of)), "\x00")
					p := cmp.Or(panels[key], figure.NewPanel(notation.Formula{}))
					p.Title, p.X.Bare = notation.Formula{}, i < len(someRows)-1 || panels[key] == nil
					p.Y.Bare = j > 0 && !ownScales || panels[key] == nil
					if i == 0 {
						p.Title = notation.Words(v.banners(column[0], v.Columns))
					}
					if j == len(someColumns)-1 {
						p.Side = notation.Words(v.banners(row[0], v.Rows))
					}
					page.Panels = append(page.Panels, p)
				}
			}
			if len(pages) > 0 {
				page.Name, page.Caption = fmt.Sprint(f.Name, "_page", len(pages)+1), f.Caption+" (Continued.)"
			}
			pages = append(pages, &page)
		}
	}
	return pages
}

// valueTitle names the axis of the figures themselves.
func (v *view) valueTitle(facts []fact) notation.Formula {
	title := ""
	if measures := valuesOf(facts, byMeasure); len(measures) == 1 {
		title = v.label(measures[0], cmp.Or(map[string]string{"rejection_rate": "Rejection rate"}[measures[0]], v.word(byMeasure, measures[0])))
	}
	if v.isPercent(facts[0].measure) && !strings.HasSuffix(title, "%") {
		title = strings.Replace(cmp.Or(title, "Per cent")+", %", "Per cent, %", "Per cent", 1)
	}
	return notation.Words(title)
}

func (v *view) axisTitle(dim string) notation.Formula {
	return notation.Words(v.label(dim, cmp.Or(map[string]string{bySize: "Sample size", byHorizon: "Horizon"}[dim], v.heading(dim))))
}

// reference is the value that a fact should have, or NaN.
func (v *view) reference(f fact) float64 {
	switch measure := summary.Stat(f.measure); {
	case v.frame.isLong():
		return math.NaN()
	case measure == summary.Bias, measure == summary.MedianBias, measure == summary.RelativeBias:
		return 0
	case measure == summary.RelativeRMSE, measure == summary.SERatio:
		return 1
	case measure == summary.Coverage && v.frame.name == "estimates":
		return v.run.Options.Level
	case measure == summary.Coverage, measure == "rejection_rate", measure == "size_adjusted_rate":
		return 100 * numberIn(f.of(byLevel))
	case strings.HasPrefix(f.measure, "relative_"):
		return 100
	default:
		return math.NaN()
	}
}

func (v *view) addReference(p *figure.Panel, facts []fact) {
	if at := v.reference(facts[0]); !slices.ContainsFunc(facts, func(f fact) bool { return v.reference(f) != at }) {
		p.Horizontal(at)
	}
}

// series numbers the lines, and gives them their legend.
func (v *view) series(f *figure.Figure, facts []fact, style func(int) figure.Style) map[string]int {
	numbers := map[string]int{}
	for i, line := range v.split(facts, v.Lines...) {
		if numbers[line[0].key(v.Lines)] = i; len(v.Lines) > 0 {
			f.Legend = append(f.Legend, figure.Key{Label: notation.Words(v.banners(line[0], v.Lines)), Style: style(i)})
		}
	}
	return numbers
}

// mostMarks is how many points of a line are marked.
const mostMarks = 25

// curves draws a line for each series, with 95% intervals.
func (v *view) curves(f *figure.Figure, all []fact) drawing {
	x := v.X[0]
	levels, style := lists.Map(v.split(all, x), func(same []fact) string { return same[0].of(x) }), figure.MarkedLineStyle
	withBars := v.Errors != layout.None && len(levels) <= mostMarks && slices.ContainsFunc(all, func(f fact) bool { return f.MCSE > 0 })
	if len(levels) > mostMarks {
		style = figure.LineStyle
	}
	numbers := v.series(f, all, style)
	f.XLabel, f.YLabel = v.axisTitle(x), v.valueTitle(all)
	if withBars && v.Caption == "" {
		f.Caption += map[bool]string{true: " The bars are 95% confidence intervals.", false: " The bars are 95% Monte Carlo intervals."}[isObserved(v.run)]
	}
	if v.Caption == "" && !math.IsNaN(v.reference(all[0])) && (v.isPercent(all[0].measure) || all[0].measure == "coverage") && !strings.HasPrefix(all[0].measure, "relative") {
		f.Caption += " The dashed line marks the nominal level."
	}
	return drawing{fill: func(p *figure.Panel, facts []fact) {
		position := v.placeLevels(&p.X, x, levels)
		v.addReference(p, facts)
		if strings.HasSuffix(facts[0].measure, "_rate") || facts[0].measure == "share" {
			p.Y.Cover(0)
		}
		for _, line := range v.split(facts, v.Lines...) {
			i, points := numbers[line[0].key(v.Lines)], []figure.Point(nil)
			for _, at := range slices.Concat(v.split(line, x)...) {
				across := position(at.of(x))
				if points = append(points, figure.Point{X: across, Y: at.Value}); withBars {
					p.Add(figure.ThinStyle(figure.Colour(i)), []figure.Point{{X: across, Y: at.Value - 1.96*at.MCSE}, {X: across, Y: at.Value + 1.96*at.MCSE}})
				}
			}
			p.Add(style(i), points)
		}
	}}
}

// placeLevels prepares an axis for the values, and returns where each stands.
// Unless all are dates or finite numbers, they are evenly spaced.
func (v *view) placeLevels(a *figure.Axis, dim string, values []string) func(string) float64 {
	if a.Years = dim == "date"; a.Years {
		return fractionalYear
	}
	if dim == bySize {
		*a = figure.LogAxisAt(slices.Sorted(slices.Values(lists.Map(values, func(value string) int { return int(numberIn(value)) }))))
		return numberIn
	}
	if !slices.ContainsFunc(values, func(value string) bool {
		return !(math.Abs(numberIn(value)) < math.Inf(1)) || v.word(dim, value) != value
	}) {
		a.Cover(numberIn(values[0]) - 1e-9*numberIn(values[len(values)-1])) // an axis that starts at 0 gets no margin
		for i := 0; len(values) <= 3 && i < len(values); i++ {
			a.AddTick(numberIn(values[i]))
		}
		return numberIn
	}
	for i, value := range values {
		a.AddNamedTick(float64(i+1), cmp.Or(map[string]string{"inf": "∞"}[value], v.word(dim, value)))
	}
	a.Cover(0.7)
	a.Cover(float64(len(values)) + 0.3)
	return func(value string) float64 { return float64(1 + slices.Index(values, value)) }
}
