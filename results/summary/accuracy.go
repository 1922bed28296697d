package summary

import (
	"cmp"
	"crypto/sha256"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/mcrun/mcrun/forecast"
	"github.com/mcrun/mcrun/internal/lists"
)

// Accuracy is how a model's forecasts do by one loss at one horizon.
type Accuracy struct {
	// Mean is the loss, and Relative its ratio to the other model's. Their errors hold in a simulation.
	Mean, Relative Measure
	// Kurtosis is that of the replications' mean losses. It is 0 unless Options.Kurtoses is set.
	Kurtosis float64
	// Difference is the mean excess over the other model's loss, on the forecasts that both have.
	Difference float64
	// Statistic and PValue are Diebold and Mariano's, on N forecasts or
	// replications. The statistic is positive where this model does worse.
	N                 int
	Statistic, PValue float64
	// SetPValue is the model's in the model confidence set.
	SetPValue float64
}

// compareForecasts sets the losses against those of the wanted model, or else of
// the study's choice, or else of the first that has any.
func (r *Run) compareForecasts() {
	preferred, design := r.Manifest.RelativeTo, func(f *Forecasts) [2]string { return [2]string{f.Process, strconv.Itoa(f.SampleSize)} }
	if r.Observed != nil { // its models are all rivals, though their sample sizes differ with p
		preferred, design = r.Observed.RelativeTo, func(*Forecasts) [2]string { return [2]string{} }
	}
	for _, rivals := range lists.GroupBy(r.Forecasts, design) {
		i := slices.IndexFunc(rivals, func(f *Forecasts) bool { return f.Model == cmp.Or(r.Options.RelativeTo, preferred) })
		if i < 0 {
			i = max(0, slices.IndexFunc(rivals, func(f *Forecasts) bool { return f.Losses[0].N > 0 }))
		}
		for h := range rivals[i].Losses {
			for k := range lossCount {
				compare(rivals, rivals[i], h, k, r.Manifest.Setting("study", "seed"))
			}
		}
		for _, f := range rivals {
			if f.RelativeTo, f.losses = rivals[i].Model, nil; r.Observed != nil {
				m := r.modelOf(f.Cell)
				m.Coverages, m.Losses, m.First, r.Observed.RelativeTo = f.Coverages, f.Losses, f.First, f.RelativeTo
			}
		}
	}
}

// compare fills in the rivals' accuracy at their h-th horizon, by their k-th loss.
func compare(rivals []*Forecasts, base *Forecasts, h, k int, seed string) {
	overlap := base.Losses[h].Horizon
	if base.Process != "" { // replications are independent
		overlap = 1
	}
	seriesOf := func(f *Forecasts) []float64 { return f.losses[h][k].values }
	for _, f := range rivals {
		l, pair := &f.Losses[h], inCommon([][]float64{seriesOf(f), seriesOf(base)})
		differences := slices.Clone(pair[0])
		floats.Sub(differences, pair[1])
		a := l.By(k)
		a.N, a.Relative, a.SetPValue = len(differences), ratioOfMeans(pair[0], pair[1], itself), math.NaN()
		a.Difference = meanOf(differences).Value
		l.LogScore.Relative = Measure{math.NaN(), math.NaN()}
		a.Statistic, a.PValue = forecast.DieboldMariano(differences, overlap)
		l.RelativeQLIKE, l.RelativeMSE = l.Accuracy[0].Relative.Value, l.Accuracy[1].Relative.Value
	}
	if scored := lists.Filter(rivals, func(f *Forecasts) bool { return known(seriesOf(f)) != nil }); len(scored) > 1 {
		rng := rand.New(rand.NewChaCha8(sha256.Sum256([]byte("mcrun " + seed + " confidence set"))))
		for i, p := range forecast.ConfidenceSet(inCommon(lists.Map(scored, seriesOf)), overlap, rng) {
			scored[i].Losses[h].By(k).SetPValue = p
		}
	}
}
