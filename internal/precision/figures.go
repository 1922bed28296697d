package precision

import (
	"cmp"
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
	summary.Measure
	// A rate rests on so many trials. A function of means has the kurtosis of what the replications contribute to it.
	trials   int
	kurtosis float64
	// size is that of the values behind it, beside which an error may be only rounding.
	size float64
	// needs is the number of replications that would meet the target, and aim is what the next round should try.
	// Both are infinite while the error is zero.
	needs, aim float64
	target     float64
}

// fallsShort is false for a figure whose stated error meets the target, though caution would have asked for more.
func (f figure) fallsShort() bool { return f.trials > 0 || f.MCSE > f.target || math.IsInf(f.needs, 1) }

// judge sets what a figure of n replications needs for the target. An error falls as 1/√n.
func (f *figure) judge(n int, target float64) {
	const rounding = 1e-13
	f.target = target
	perVariance := float64(n) / (target * target)
	variance := f.MCSE * f.MCSE
	switch {
	case f.trials > 0:
		cautious := cautiousRateVariance(f.Value, float64(f.trials)) / float64(f.trials)
		f.needs = perVariance * max(variance, cautious*(1-1e-12))
		f.aim = f.needs
	case f.MCSE <= rounding*f.size: // nothing has varied yet, which says nothing of what is rare
		f.needs, f.aim = math.Inf(1), math.Inf(1)
	default:
		f.needs = perVariance * variance * caution(f.kurtosis, n)
		f.aim = margin * f.needs
	}
}

// caution is the factor that raises an estimated variance by two of its own standard errors:
//
//	1 + 2√((κ − 1)/n)
func caution(kurtosis float64, n int) float64 {
	if !(kurtosis > 1) {
		return 1
	}
	return 1 + 2*math.Sqrt((kurtosis-1)/float64(n))
}

// figuresOf lists those of a summary of n replications.
func figuresOf(s *summary.Run, rule *results.Precision, n int) (figures []figure) {
	add := func(f figure) {
		if target, named := rule.Targets[f.measure]; named && !math.IsNaN(f.Value+f.MCSE) {
			f.judge(n, target)
			figures = append(figures, f)
		}
	}
	for _, c := range s.Cells {
		for _, p := range c.Parameters {
			if rule.Parameters != nil && !slices.Contains(rule.Parameters, p.Name) {
				continue
			}
			for _, stat := range summary.Stats() {
				m, isKnown := p.Measures[stat]
				f := figure{cell: c.Cell, measure: string(stat), name: p.Name, Measure: m, kurtosis: p.Kurtoses[stat]}
				f.size = max(math.Abs(m.Value), math.Abs(p.Measures[summary.Mean].Value))
				if stat == summary.Coverage {
					f.trials = cmp.Or(p.NIntervals, p.NStdErrors)
				}
				if isKnown {
					add(f)
				}
			}
		}
	}
	for _, t := range s.Tests {
		add(figure{cell: t.Cell, measure: "rejection_rate", name: t.Statistic, Measure: t.Rejections[0], trials: t.N})
	}
	for _, choice := range s.Selections {
		for i, shares := range choice.Shares {
			cell := results.Cell{Process: choice.Process, SampleSize: choice.SampleSize, Model: choice.Models[i]}
			for k, share := range shares {
				add(figure{cell: cell, measure: "share", name: strings.ToUpper(summary.Criteria()[k]), Measure: share, trials: choice.N})
			}
		}
	}
	for _, f := range s.Forecasts {
		for _, loss := range f.Losses {
			for k, measure := range []string{"qlike", "mse", "crps", "log_score"} {
				by := loss.By(k)
				add(figure{cell: f.Cell, measure: measure, name: fmt.Sprint("horizon ", loss.Horizon), Measure: by.Mean, kurtosis: by.Kurtosis})
			}
		}
	}
	return figures
}

// cautiousRateVariance is p(1−p) at the rate within Wilson's interval that is nearest to ½. So a run
// of luck does not end a point, and a rate of 0 or 1 has an error. With z = 2, the limits are
//
//	(p + 2/n ± 2√(p(1−p)/n + 1/n²)) / (1 + 4/n)
func cautiousRateVariance(p, n float64) float64 {
	p = min(p, 1-p)
	upper := min(0.5, (p+2/n+2*math.Sqrt(p*(1-p)/n+1/(n*n)))/(1+4/n))
	return upper * (1 - upper)
}
