package report

import (
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results/report/internal/figure"
	"github.com/mcrun/mcrun/results/report/internal/notation"
)

func (dim dimension) formula(value string) notation.Formula {
	words, formula := dim.phrase(value)
	if formula {
		return notation.Symbol(words)
	}
	return notation.Words(words)
}

func (p place) label(dims []dimension) notation.Formula {
	named := lists.Filter(dims, func(dim dimension) bool { return p[dim] != "" })
	return notation.Join(lists.Map(named, func(dim dimension) notation.Formula { return dim.formula(p[dim]) })...)
}

// abscissa is what the facts are drawn against: the factor that --by names, or
// the one with the most levels, or the sample size. It is "" if none varies.
func (d *request) abscissa(facts []fact) dimension {
	var best dimension
	for _, dim := range varying(facts, d.design(), byProcess) {
		if dim == d.by() {
			return dim
		}
		if best == "" || dim != d.size() && len(valuesOf(facts, dim)) > len(valuesOf(facts, best)) {
			best = dim
		}
	}
	return best
}

// plotFacts draws the facts against the abscissa. There is a panel for each value
// of panels and a line for each of lines. The rest of the design makes the lines
// if those are too few to compare, and otherwise more panels.
func (d *request) plotFacts(f figure.Figure, facts []fact, panels []dimension, lines dimension, finish func(*figure.Panel)) []*figure.Figure {
	x := d.abscissa(facts)
	if facts = lists.Filter(facts, func(f fact) bool { return f.at[x] != "" && !math.IsNaN(f.Value) }); len(facts) == 0 {
		return nil
	}
	apart, rest := varying(facts, []dimension{lines}), varying(facts, d.design(), x)
	if apart == nil && len(split(facts, rest...)) <= 7 {
		apart, rest = rest, nil
	}
	panels = append(rest, panels...)
	styles := map[string]figure.Style{}
	for i, line := range split(facts, apart...) {
		if styles[line[0].at.key(apart)] = figure.MarkedLineStyle(i); apart != nil {
			f.Legend = append(f.Legend, figure.Key{Label: line[0].at.label(apart), Style: figure.MarkedLineStyle(i)})
		}
	}
	for _, group := range split(facts, panels...) {
		p, drawn := figure.NewPanel(group[0].at.label(panels)), false
		position := placeLevels(&p.X, x, valuesOf(facts, x))
		for _, line := range split(group, apart...) {
			if len(line) > 1 {
				drawn = true
				p.Add(styles[line[0].at.key(apart)], lists.Map(split(line, x), func(at []fact) figure.Point {
					return figure.Point{X: position(at[0].at[x]), Y: at[0].Value}
				}))
			}
		}
		if finish(p); drawn {
			f.Panels = append(f.Panels, p)
		}
	}
	if f.XLabel = notation.Words("Sample size"); x != d.size() {
		f.XLabel = notation.Symbol(strings.TrimPrefix(string(x), factorMark))
	}
	if shared := common(facts, d.design()); shared != "" {
		f.Caption += " For " + shared + "."
	}
	return f.Paged()
}

// placeLevels prepares an axis for the values, and returns where each stands.
// Unless all are finite numbers, they are evenly spaced.
func placeLevels(a *figure.Axis, dim dimension, values []string) func(string) float64 {
	if dim.sizeName() != "" {
		*a = figure.LogAxisAt(lists.Map(values, func(v string) int { return int(numberIn(v)) }))
	}
	if !slices.ContainsFunc(values, func(v string) bool { return !(math.Abs(numberIn(v)) < math.Inf(1)) }) {
		return numberIn
	}
	for i, value := range values {
		a.AddNamedTick(float64(i+1), strings.Replace(value, "inf", "∞", 1))
	}
	return func(value string) float64 { return float64(1 + slices.Index(values, value)) }
}

// inPerCent prepares shares for plotFacts.
func inPerCent(facts []fact) []fact {
	return lists.Map(facts, func(f fact) fact {
		f.Value *= 100
		return f
	})
}

func fromNoneToAll(p *figure.Panel) {
	p.Y.Cover(0)
	p.Y.Cover(100)
}
