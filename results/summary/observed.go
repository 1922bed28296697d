package summary

import (
	"fmt"
	"math"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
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
	// Tied is the share of Modelled at its commonest value or, if that is more,
	// equal to the value before.
	Tied float64
}

// A Model is one model of the observed series.
type Model struct {
	Name string
	results.Model
	// Terms counts the observations that the likelihood explains.
	Terms int
	// Fit is the first of the fit's rows, for what they share. Its Status is
	// empty while the fit is missing.
	Fit results.Estimate
	// Estimates are the parameters, then each regime's mean (mu_m) and
	// persistence, the scale of any whose ν is on its lower bound, then the implied moments,
	// and each regime's variance (variance_m) and root moduli (root_m_k).
	Estimates []Estimate
	// Common is Fit on the SampleSize observations that the criteria compare.
	// It is nil where the run does not have that.
	Common      *results.Estimate
	logLikAfter []Point
	// ChosenBy lists the criteria that prefer this model: "aic", "hqc", "bic".
	ChosenBy []string
	Maxima   []Maximum
	// Thin is nil unless the fit has the flag [ThinRegime].
	Thin *Thin
	// Observations has how many each regime of a mixture holds. It is nil for a fit that does not store them.
	Observations []float64
	// Curves and Diagnostics are empty unless Options.Shapes is set.
	Curves      []Curve
	Diagnostics Diagnostics

	holdings  []holding
	weights   []Weight
	Coverages []IntervalCoverage
	Losses    []Loss
	// First is the forecast from the end of the sample, and Fan the same step by step.
	First, Fan []results.Forecast
	// Refits are the rows of the estimates through time, numbered as replications.
	// Their regimes are matched to those of the first.
	Refits []results.Estimate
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
	sorted := slices.Sorted(slices.Values(o.Modelled))
	if o.Tied = tiedShare(o.Modelled, sorted); options.Shapes {
		margin := (sorted[len(sorted)-1] - sorted[0]) / 20
		o.Density = kernelDensity(sorted, sorted[0]-margin, sorted[len(sorted)-1]+margin)
	}
	return o, nil
}

func tiedShare(y, sorted []float64) float64 {
	repeats, run, longest := 0, 0, 0
	for t := 1; t < len(y); t++ {
		if y[t] == y[t-1] {
			repeats++
		}
		if run++; sorted[t] != sorted[t-1] {
			run = 0
		}
		longest = max(longest, run)
	}
	return float64(max(repeats, longest)) / float64(len(y))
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
		if m := o.Models[i]; !m.Reference && r.Manifest.Setting("model "+m.Name, "estimation.likelihood") == "exact" {
			m.Terms = o.InSample
		}
	}
	return o.Models[i]
}

// readFit reads an observed fit. Those of a simulation are read with their rivals.
func (r *Run) readFit(run *results.Run, c results.Cell) error {
	if r.Observed == nil {
		return nil
	}
	return results.Read(run, c, func(rows []results.Estimate) { r.modelOf(c).setFit(rows, lowerBound(r.Manifest, c.Model)) })
}

func (m *Model) setFit(rows []results.Estimate, nuMin float64) {
	withoutInfinities(rows)
	if m.Fit = rows[0]; m.Fit.Status == results.StatusFailed {
		return
	}
	if m.Script {
		for _, r := range lists.Filter(rows, func(r results.Estimate) bool { return isParameter(&r) }) {
			m.Estimates = append(m.Estimates, Estimate{Name: r.Parameter, Value: r.Estimate, StdError: r.StdError})
		}
		return
	}
	names := namesOf(rows)
	regimes := locateRegimes(names, m.M)
	m.holdings = holdingsOf(rows, regimes, m.Fit.SampleSize)
	if m.holdings != nil && !math.IsNaN(rows[regimes[0].sigma2].RegimeObservations) {
		m.Observations = observationsOf(m.holdings)
	}
	bound := withdrawErrors(rows, regimes, nuMin)
	var means, persistences, scales []Estimate
	value := func(row int) float64 { return rows[row].Estimate }
	for i, r := range regimes {
		if r.phi == nil { // a random walk has no mean
			continue
		}
		means = append(means, Estimate{Name: fmt.Sprint("mu_", i+1), Value: r.mean(value), StdError: math.NaN()})
		persistences = append(persistences, Estimate{Name: fmt.Sprint("persistence_", i+1), Value: r.persistence(value), StdError: math.NaN()})
		if slices.Contains(bound, i) {
			scales = append(scales, Estimate{Name: fmt.Sprint("scale_", i+1), Value: r.scale(value), StdError: math.NaN()})
		}
	}
	derived := slices.Concat(means, persistences, scales)
	for _, r := range rows {
		stored := Estimate{r.Parameter, r.Estimate, r.StdError, r.OnBound}
		if i := slices.IndexFunc(derived, func(e Estimate) bool { return e.Name == r.Parameter }); i >= 0 {
			derived[i] = stored
		} else {
			m.Estimates = append(m.Estimates, stored)
		}
	}
	m.Estimates = slices.Insert(m.Estimates, slices.Index(names, "mean"), derived...)
}
