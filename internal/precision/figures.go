package precision

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/summary"
)

// margin allows for the noise in an estimated error, so that the next round is usually the last.
const margin = 1.1

// A figure is one that has a target.
type figure struct {
	cell          results.Cell
	measure, name string
	mcse          float64
	// needs is the number of replications that would meet the target, and aim is what the next round should try.
	needs, aim float64
}

// figuresOf lists those of a summary of n replications. A rate rests on so many trials, and any other measure on 0.
func figuresOf(s *summary.Run, rule *results.Precision, n int) (figures []figure) {
	add := func(c results.Cell, measure, name string, m summary.Measure, trials int) {
		target, named := rule.Targets[measure]
		if !named || math.IsNaN(m.Value+m.MCSE) {
			return
		}
		// An error falls as 1/√n.
		f := figure{cell: c, measure: measure, name: name, mcse: m.MCSE}
		f.needs = float64(n) * m.MCSE * m.MCSE / (target * target)
		if f.aim = margin * f.needs; trials > 0 {
			f.needs = max(f.needs, float64(n)*cautiousVariance(m.Value, float64(trials))/float64(trials)/(target*target)*(1-1e-12))
			f.aim = f.needs
		}
		figures = append(figures, f)
	}
	for _, c := range s.Cells {
		for _, p := range c.Parameters {
			if rule.Parameters != nil && !slices.Contains(rule.Parameters, p.Name) {
				continue
			}
			for _, stat := range summary.Stats() {
				trials := 0
				if stat == summary.Coverage {
					trials = p.NStdErrors
				}
				if stat == summary.Coverage && p.NIntervals > 0 {
					trials = p.NIntervals
				}
				if m, known := p.Measures[stat]; known {
					add(c.Cell, string(stat), p.Name, m, trials)
				}
			}
		}
	}
	for _, t := range s.Tests {
		add(t.Cell, "rejection_rate", t.Statistic, t.Rejections[0], t.N)
	}
	for _, choice := range s.Selections {
		for i, shares := range choice.Shares {
			for k, share := range shares {
				add(results.Cell{Process: choice.Process, SampleSize: choice.SampleSize, Model: choice.Models[i]}, "share", strings.ToUpper(summary.Criteria()[k]), share, choice.N)
			}
		}
	}
	for _, f := range s.Forecasts {
		for _, loss := range f.Losses {
			for k, measure := range []string{"qlike", "mse", "crps", "log_score"} {
				add(f.Cell, measure, fmt.Sprint("horizon ", loss.Horizon), loss.By(k).Mean, 0)
			}
		}
	}
	return figures
}

// cautiousVariance is p(1−p) at the rate within Wilson's interval that is nearest to ½. So a run
// of luck does not end a point, and a rate of 0 or 1 has an error. With z = 2, the limits are
//
//	(p + 2/n ± 2√(p(1−p)/n + 1/n²)) / (1 + 4/n)
func cautiousVariance(p, n float64) float64 {
	p = min(p, 1-p)
	upper := min(0.5, (p+2/n+2*math.Sqrt(p*(1-p)/n+1/(n*n)))/(1+4/n))
	return upper * (1 - upper)
}
