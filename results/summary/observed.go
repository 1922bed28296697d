package summary

import (
	"fmt"
	"math"
	"slices"

	"github.com/mcrun/mcrun/results"
)

// Observed summarises a study of observed data.
type Observed struct {
	results.Data
	// Series is on the original scale, and Modelled its in-sample part on the models'.
	Series   results.Series
	Modelled []float64
	// Density is a kernel estimate for Modelled; empty unless Options.Shapes is set.
	Density []Point
	Models  []*Model
}

// A Model is one model of the observed series.
type Model struct {
	Name string
	results.Model
	Terms int
	// Fit is the first of the fit's rows, for what they share. Its Status is
	// empty while the fit is missing.
	Fit results.Estimate
	// Estimates are the parameters, then each regime's mean (mu_m) and
	// persistence, then the implied moments.
	Estimates []Estimate
	// ChosenBy lists the criteria that prefer this model: "aic", "hqc", "bic".
	ChosenBy []string
	Maxima   []Maximum
	// Curves and Diagnostics are empty unless Options.Shapes is set.
	Curves      []Curve
	Diagnostics Diagnostics

	Coverages []IntervalCoverage
	Losses    []Loss
	// First is the forecast from the end of the sample, and Fan the same step by step.
	First, Fan []results.Forecast
}

// An Estimate is one quantity of an observed fit.
type Estimate struct {
	Name            string
	Value, StdError float64
	OnBound         bool
}

func newObserved(run *results.Run, options Options) (*Observed, error) {
	series, err := results.ReadSeries(run.Dir)
	o := &Observed{Data: *run.Manifest.Data, Series: series}
	if err != nil {
		return nil, err
	}
	if len(series.Values) != o.Length || o.InSample < 1 || o.InSample > o.Length {
		return nil, fmt.Errorf("%s in %s does not match the manifest; run the study file again to restore it", results.SeriesFile, run.Dir)
	}
	for _, v := range series.Values[:o.InSample] {
		if o.Log {
			v = math.Log(v)
		}
		o.Modelled = append(o.Modelled, v)
	}
	if sorted := slices.Sorted(slices.Values(o.Modelled)); options.Shapes {
		margin := (sorted[len(sorted)-1] - sorted[0]) / 20
		o.Density = kernelDensity(sorted, sorted[0]-margin, sorted[len(sorted)-1]+margin)
	}
	return o, nil
}

// modelOf returns the model that a cell of observed data belongs to.
func (r *Run) modelOf(c results.Cell) *Model {
	o := r.Observed
	if o == nil { // only in a manifest that was edited by hand
		return &Model{}
	}
	i := slices.IndexFunc(o.Models, func(m *Model) bool { return m.Name == c.Model })
	if i < 0 {
		i, o.Models = len(o.Models), append(o.Models, &Model{Name: c.Model, Model: r.Manifest.Models[c.Model], Terms: c.SampleSize})
	}
	return o.Models[i]
}

// readFit reads an observed fit. Those of a simulation are read with their rivals.
func (r *Run) readFit(run *results.Run, c results.Cell) error {
	if r.Observed == nil {
		return nil
	}
	return results.Read(run, c, r.modelOf(c).setFit)
}

func (m *Model) setFit(rows []results.Estimate) {
	if m.Fit = rows[0]; m.Fit.Status == results.StatusFailed {
		return
	}
	var names []string
	for _, r := range rows {
		names, m.Estimates = append(names, r.Parameter), append(m.Estimates, Estimate{r.Parameter, r.Estimate, r.StdError, r.OnBound})
	}
	var means, persistences []Estimate
	value := func(row int) float64 { return rows[row].Estimate }
	for i, r := range locateRegimes(names, m.M) {
		means = append(means, Estimate{Name: fmt.Sprint("mu_", i+1), Value: r.mean(value), StdError: math.NaN()})
		persistences = append(persistences, Estimate{Name: fmt.Sprint("persistence_", i+1), Value: r.persistence(value), StdError: math.NaN()})
	}
	m.Estimates = slices.Insert(m.Estimates, slices.Index(names, "mean"), append(means, persistences...)...)
}
