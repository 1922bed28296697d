package summary

import (
	"cmp"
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

// A Maximum is a local maximum of the likelihood.
type Maximum struct {
	Rank, Starts int
	LogLik       float64
	Spike        bool
	Estimates    []Estimate
}

// A Curve is a diagnostic: one of the results.Curve constants, perhaps of one parameter.
type Curve struct {
	Name, Of string
	Points   []Point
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

func (o *Observed) read(run *results.Run, c results.Cell, options Options) error {
	i := slices.IndexFunc(o.Models, func(m *Model) bool { return m.Name == c.Model })
	if i < 0 {
		i, o.Models = len(o.Models), append(o.Models, &Model{Name: c.Model, Model: run.Manifest.Models[c.Model], Terms: c.SampleSize})
	}
	switch m := o.Models[i]; {
	case c.Kind == results.Estimates:
		return results.Read(run, c, m.setFit)
	case c.Kind == results.Maxima:
		return results.Read(run, c, m.setMaxima)
	case c.Kind == results.Curves && options.Shapes:
		return results.Read(run, c, m.setCurves)
	case c.Kind == results.Fans:
		return results.Read(run, c, func(rows []results.Forecast) { m.Fan = slices.Clone(rows) })
	case c.Kind == results.Forecasts:
		return m.readForecasts(run, c)
	}
	return nil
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

func (m *Model) setMaxima(rows []results.Maximum) {
	for i, r := range rows {
		if i == 0 || r.Rank != rows[i-1].Rank {
			m.Maxima = append(m.Maxima, Maximum{Rank: r.Rank, Starts: r.Starts, LogLik: r.LogLik, Spike: r.Spike})
		}
		last := &m.Maxima[len(m.Maxima)-1]
		last.Estimates = append(last.Estimates, Estimate{Name: r.Parameter, Value: r.Estimate, StdError: math.NaN()})
	}
}

func (m *Model) setCurves(rows []results.CurvePoint) {
	for i, r := range rows {
		if i == 0 || r.Curve != rows[i-1].Curve || r.Of != rows[i-1].Of {
			m.Curves = append(m.Curves, Curve{Name: r.Curve, Of: r.Of})
		}
		last := &m.Curves[len(m.Curves)-1]
		last.Points = append(last.Points, Point{r.X, r.Y})
	}
	if i := slices.IndexFunc(m.Curves, func(c Curve) bool { return c.Name == results.CurveResidual }); i >= 0 {
		m.Diagnostics = diagnose(m.Curves[i].Points)
	}
}

// Criteria names the information criteria, in the order of [CriteriaOf].
func Criteria() []string { return []string{"aic", "hqc", "bic"} }

// CriteriaOf returns a fit's information criteria.
func CriteriaOf(fit *results.Estimate) [3]float64 { return [3]float64{fit.AIC, fit.HQC, fit.BIC} }

// choose marks each criterion's choice. As in the paper, the AR and HAR
// reference models take no part, unless they are the only ones.
func (o *Observed) choose() {
	rivals := slices.DeleteFunc(slices.Clone(o.Models), func(m *Model) bool { return m.Estimates == nil })
	if slices.ContainsFunc(rivals, func(m *Model) bool { return !m.Reference }) {
		rivals = slices.DeleteFunc(rivals, func(m *Model) bool { return m.Reference })
	}
	for k, criterion := range Criteria() {
		if len(rivals) > 1 {
			best := slices.MinFunc(rivals, func(a, b *Model) int { return cmp.Compare(CriteriaOf(&a.Fit)[k], CriteriaOf(&b.Fit)[k]) })
			best.ChosenBy = append(best.ChosenBy, criterion)
		}
	}
}
