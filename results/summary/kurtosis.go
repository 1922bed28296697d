package summary

import "math"

// kurtosis is m₄/m₂², for the central moments of the values that are not NaN. It is NaN if they do not vary.
func kurtosis(values []float64) float64 {
	values = known(values)
	mean := meanOf(values).Value
	second, fourth := 0.0, 0.0
	for _, x := range values {
		square := (x - mean) * (x - mean)
		second += square
		fourth += square * square
	}
	return float64(len(values)) * fourth / (second * second)
}

// addKurtoses covers the measures that are functions of means. The errors of rates and quantiles rest on no moment.
func (p *Parameter) addKurtoses(estimates, stdErrors []float64, options Options) {
	scores := p.scores(estimates, options)
	p.Kurtoses = map[Stat]float64{}
	contributions := make([]float64, len(estimates))
	for _, stat := range []Stat{Mean, RelativeBias, RMSE, SD, MAE, IntervalLength, ModelSE, SERatio} {
		for i, t := range estimates {
			contributions[i] = scores[stat](t, stdErrors[i])
		}
		if k := kurtosis(contributions); !math.IsNaN(k) {
			p.Kurtoses[stat] = k
		}
	}
	p.Kurtoses[Bias] = p.Kurtoses[Mean]
}
