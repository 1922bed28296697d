// Package results keeps a run directory: its manifest, the schemas of its
// Parquet files, atomic writing and checked reading.
//
// A result file holds a range of one cell's units, which are replications or
// forecast origins. What is missing from a run is its cells less those ranges.
package results

import "reflect"

// A Kind is a sort of result, and the name of the folder that holds it.
type Kind string

// The kinds of result.
const (
	Estimates Kind = "estimates"
)

// Row is any of the row types. Their tags name the Parquet columns; "unit"
// marks the column that a file's range counts. NaN and "" are stored as null.
type Row interface {
	Estimate
}

var rowTypes = map[Kind]reflect.Type{
	Estimates: reflect.TypeFor[Estimate](),
}

// The statuses of a fit.
const (
	StatusOK           = "ok"
	StatusNotConverged = "not_converged"
	StatusSpike        = "spike"
	StatusFailed       = "failed"
)

// An Estimate is one parameter of one fit. docs/run-directory.md explains the columns.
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
}
