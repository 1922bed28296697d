// Package results keeps a run directory: its manifest, the schemas of its
// Parquet files, atomic writing and checked reading.
//
// A result file holds ranges of some cells' units, which are replications or
// forecast origins. What is missing from a run is its cells less those ranges.
package results

import (
	"reflect"

	"github.com/mcrun/mcrun/internal/store"
)

// A Kind is a sort of result, and the name of the folder that holds it.
type Kind string

// The kinds of result.
const (
	Estimates  Kind = "estimates"
	Maxima     Kind = "maxima"
	Curves     Kind = "curves"
	Forecasts  Kind = "forecasts"
	Fans       Kind = "fans"
	Tests      Kind = "tests"
	Refits     Kind = "refits"
	Bootstraps Kind = "bootstraps"
	Summaries  Kind = "summaries"
)

// Row is any of the row types. Their tags name the Parquet columns; "unit"
// marks the column that a file's range counts, and "new" one that an earlier format lacks.
// NaN and "" are stored as null.
type Row interface {
	Estimate | Maximum | CurvePoint | Forecast | Test | Bootstrap | Summary
}

var rowTypes = map[Kind]reflect.Type{
	Estimates:  reflect.TypeFor[Estimate](),
	Maxima:     reflect.TypeFor[Maximum](),
	Curves:     reflect.TypeFor[CurvePoint](),
	Forecasts:  reflect.TypeFor[Forecast](),
	Fans:       reflect.TypeFor[Forecast](),
	Tests:      reflect.TypeFor[Test](),
	Refits:     reflect.TypeFor[Estimate](),
	Bootstraps: reflect.TypeFor[Bootstrap](),
	Summaries:  reflect.TypeFor[Summary](),
}

// Known reports whether k is one of the kinds.
func (k Kind) Known() bool { return rowTypes[k] != nil }

// The statuses of a fit or a test.
const (
	StatusOK           = "ok"
	StatusNotConverged = "not_converged"
	StatusSpike        = "spike"
	StatusFailed       = store.StatusFailed
	StatusBelowNull    = "below_null" // tests only
)

// PValuePrefix starts the parameter of a row that holds a script's p-value.
const PValuePrefix = "p_value:"

// An Estimate is one parameter of one fit. docs/columns.md explains the columns.
type Estimate struct {
	Process     string  `column:"process"`
	Model       string  `column:"model"`
	SampleSize  int     `column:"sample_size"`
	Replication int     `column:"replication,unit"`
	Parameter   string  `column:"parameter"`
	Truth       float64 `column:"truth"`
	Estimate    float64 `column:"estimate"`
	StdError    float64 `column:"std_error"`
	LogLik      float64 `column:"loglik"`
	Status      string  `column:"status"`

	Reason            string  `column:"reason"`
	Converged         bool    `column:"converged"`
	OnBound           bool    `column:"on_bound"`
	SpikeSetAside     bool    `column:"spike_set_aside"`
	Starts            int     `column:"starts"`
	StartsAgreed      int     `column:"starts_agreed"`
	LogLikTruth       float64 `column:"loglik_truth"`
	AIC               float64 `column:"aic"`
	HQC               float64 `column:"hqc"`
	BIC               float64 `column:"bic"`
	LastAlphaStdError float64 `column:"last_alpha_std_error"`

	// Lower and Upper are the limits of a script's own interval.
	Lower float64 `column:"lower,new"`
	Upper float64 `column:"upper,new"`
	// RegimeObservations is, in the row of a mixture's sigma2_m, how many observations regime m holds.
	RegimeObservations float64 `column:"regime_observations,new"`
}

// A Maximum is one parameter of a local maximum of an observed series' likelihood.
type Maximum struct {
	Model       string  `column:"model"`
	Replication int     `column:"replication,unit"`
	Rank        int     `column:"rank"`
	LogLik      float64 `column:"loglik"`
	Starts      int     `column:"starts"`
	Spike       bool    `column:"spike"`
	Parameter   string  `column:"parameter"`
	Estimate    float64 `column:"estimate"`

	// RegimeObservations is as in an [Estimate].
	RegimeObservations float64 `column:"regime_observations,new"`
}

// The curves of a fit to an observed series. Along the series, x counts its values from 1.
const (
	CurveWeight   = "mixing_weight"
	CurveDensity  = "stationary_density"
	CurveMean     = "conditional_mean"
	CurveVariance = "conditional_variance"
	CurveResidual = "quantile_residual"
	CurveLogLik   = "loglik"
	// CurveLogLikAfter is the conditional log-likelihood of the values after the x-th.
	CurveLogLikAfter = "loglik_after"
)

// A CurvePoint is one point of a curve. Of names the parameter or regime that it belongs to.
type CurvePoint struct {
	Model       string  `column:"model"`
	Replication int     `column:"replication,unit"`
	Curve       string  `column:"curve"`
	Of          string  `column:"parameter"`
	X           float64 `column:"x"`
	Y           float64 `column:"y"`
}

// A Forecast is one model's forecast from one origin, at one horizon and level.
type Forecast struct {
	Model        string  `column:"model"`
	Number       int     `column:"forecast,unit"`
	Origin       int     `column:"origin"`
	Date         string  `column:"date"`
	Horizon      int     `column:"horizon"`
	Level        float64 `column:"level"`
	Outcome      float64 `column:"outcome"`
	Median       float64 `column:"median"`
	Upper        float64 `column:"upper"`
	Low          float64 `column:"low"`
	High         float64 `column:"high"`
	QLIKE        float64 `column:"qlike"`
	SquaredError float64 `column:"squared_error"`

	Mean  float64 `column:"mean,new"`
	Lower float64 `column:"lower,new"`
	CRPS  float64 `column:"crps,new"`
	// Refit is the status of the fit, at an origin where one is made.
	Refit string `column:"refit,new"`
	// In a simulation these are set, and Number is the replication.
	Process    string `column:"process,new"`
	SampleSize int    `column:"sample_size,new"`

	LogScore float64 `column:"log_score,new"`
	// Reason says why a script made no forecast.
	Reason string `column:"reason,new"`
}

// A Test is one statistic of one test on one series.
type Test struct {
	Process           string  `column:"process"`
	Test              string  `column:"test"`
	SampleSize        int     `column:"sample_size"`
	Replication       int     `column:"replication,unit"`
	Statistic         string  `column:"statistic"`
	Value             float64 `column:"value"`
	DF                int     `column:"df"`
	LogLikNull        float64 `column:"loglik_null"`
	LogLikAlternative float64 `column:"loglik_alternative"`
	Status            string  `column:"status"`
	Reason            string  `column:"reason"`
}

// A Bootstrap is one statistic of a series, with its draws: all of a
// replication's, or for observed data, whose units are draws, one.
type Bootstrap struct {
	Process    string  `column:"process"`
	Test       string  `column:"test"`
	SampleSize int     `column:"sample_size"`
	Number     int     `column:"replication,unit"`
	Statistic  string  `column:"statistic"`
	Value      float64 `column:"value"`
	FirstDraw  float64 `column:"draw"`
	Draws      int     `column:"draws"`
	AtOrAbove  int     `column:"draws_at_or_above"`
	Status     string  `column:"status"`
	Reason     string  `column:"reason"`
}

// A Summary is one value of a user's function summarise, for all replications of one cell.
type Summary struct {
	Process    string  `column:"process"`
	Model      string  `column:"model"`
	SampleSize int     `column:"sample_size"`
	Number     int     `column:"replication,unit"` // always 1
	Measure    string  `column:"measure"`
	Value      float64 `column:"value"`
	MCSE       float64 `column:"mcse"`
	N          int     `column:"n"`
	Status     string  `column:"status"`
	Reason     string  `column:"reason"`
}
