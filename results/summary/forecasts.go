package summary

import (
	"math"
	"slices"

	"github.com/mcrun/mcrun/forecast"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
)

// An IntervalCoverage is the share of N outcomes within the prediction intervals of one level.
type IntervalCoverage struct {
	Horizon  int
	Level    float64
	N        int
	Upper    float64 // at or below the level's quantile
	TwoSided float64
	Lower    float64 // at or above the quantile at 1 − Level
	// MCSE has a simulation's errors of the three, and Violations their counts.
	MCSE       [3]float64
	Violations [3]forecast.Violations
	// Rejections has, for each of the three, the shares of a simulation's replications in which
	// the tests of a [forecast.Backtest] reject at [Options.BacktestLevel]. It is for the horizon 1.
	Rejections [3][3]Measure
	// Backtests has the p-values of each of the three, for the data or for all replications together. It is for the horizon 1.
	Backtests [3]forecast.Backtest
}

// A Loss is the mean loss of N forecasts.
type Loss struct {
	Horizon    int
	N          int
	QLIKE, MSE float64
	// The relative losses are ratios to those of Forecasts.RelativeTo, on the forecasts that both have.
	RelativeQLIKE, RelativeMSE float64
	// Accuracy has all about QLIKE, MSE and CRPS, in that order.
	Accuracy [3]Accuracy
	// LogScore is minus the log predictive density, at the horizon 1. It has no ratio.
	LogScore Accuracy
}

// lossCount is the number of losses that [Loss.By] knows.
const lossCount = 4

// By returns the accuracy by QLIKE, MSE, CRPS or the log score, for k from 0 to 3.
func (l *Loss) By(k int) *Accuracy {
	if k < len(l.Accuracy) {
		return &l.Accuracy[k]
	}
	return &l.LogScore
}

// Forecasts summarises those of one model, for the data or for one process and sample size.
type Forecasts struct {
	results.Cell
	Coverages []IntervalCoverage
	Losses    []Loss
	// RelativeTo names the model that the losses are compared with.
	RelativeTo string
	// First is the forecast from the end of the sample, in the first replication.
	First []results.Forecast
	// All is empty unless Options.AllOrigins is set.
	All []results.Forecast
	// OneStep has each observed forecast one step ahead at the highest level; empty unless Options.Shapes is set.
	OneStep []results.Forecast
	// Refits counts the fits by status.
	Refits map[string]int
	// Messages are the errors of a script. They count origins, and for observed data Replication is the first one's place in the series.
	Messages []Message

	losses        [][lossCount]unitMeans // as Losses
	covered       [][3]unitMeans         // as Coverages
	backtests     [][3]backtestTally     // as Coverages
	backtestLevel float64
}

// unitMeans has, by unit, the mean over its origins; NaN for a unit that has none.
type unitMeans struct {
	values []float64
	count  float64 // in the last unit
	// undefined says that a value was NaN, as QLIKE is for a negative outcome.
	undefined bool
}

func (u *unitMeans) add(unit int, x float64) {
	for len(u.values) < unit {
		u.values, u.count = append(u.values, math.NaN()), 0
	}
	u.undefined = u.undefined || math.IsNaN(x)
	if u.count++; u.count == 1 {
		u.values[unit-1] = x
	} else {
		u.values[unit-1] += (x - u.values[unit-1]) / u.count
	}
}

func (r *Run) readFan(run *results.Run, c results.Cell) error {
	return results.Read(run, c, func(rows []results.Forecast) { r.modelOf(c).Fan = slices.Clone(rows) })
}

// readForecasts relies on each origin having the same rows, by horizon and then level.
func (r *Run) readForecasts(run *results.Run, c results.Cell) error {
	f, position := &Forecasts{Cell: c, Refits: map[string]int{}, backtestLevel: r.Options.BacktestLevel()}, 0
	var last results.Forecast
	var errors messages
	// Release 0.3.0 stored the exponential of a script's point forecast as a mean, with its losses.
	isScoredAsMean := r.Observed != nil && r.Observed.Log && r.Manifest.Setting("forecast", "point") == "mean"
	err := results.Read(run, c, func(rows []results.Forecast) {
		for _, row := range rows {
			if isScoredAsMean && math.IsNaN(row.Upper) {
				row.Mean, row.QLIKE, row.SquaredError = math.NaN(), math.NaN(), math.NaN()
			}
			if position++; row.Number != last.Number || row.Origin != last.Origin {
				position, last = 0, row
				f.Refits[row.Refit]++
				place := row.Number
				if c.Process == "" {
					place = row.Origin
				}
				errors.add(&results.Estimate{Status: results.StatusFailed, Reason: row.Reason, Replication: place})
			}
			if row.Number == 1 && (f.First == nil || row.Origin == f.First[0].Origin) {
				f.First = append(f.First, row)
			}
			if position == 0 && row.Horizon == 1 && r.Options.Shapes && c.Process == "" {
				f.OneStep = append(f.OneStep, row)
			}
			if r.lostOrigins[originOf(c, row)] {
				row.Median = math.NaN()
			}
			f.score(position, row)
		}
		if r.Options.AllOrigins {
			f.All = append(f.All, rows...)
		}
	})
	f.Messages = errors.all
	f.finish(r.Options)
	if f.Coverages != nil {
		r.Forecasts = append(r.Forecasts, f)
	}
	return err
}

func (f *Forecasts) score(position int, r results.Forecast) {
	firstLevel := position == 0 || f.Coverages[position-1].Horizon != r.Horizon
	if position == len(f.Coverages) {
		f.Coverages, f.covered = append(f.Coverages, IntervalCoverage{Horizon: r.Horizon, Level: r.Level}), append(f.covered, [3]unitMeans{})
		f.backtests = append(f.backtests, [3]backtestTally{})
		if firstLevel {
			f.Losses, f.losses = append(f.Losses, Loss{Horizon: r.Horizon}), append(f.losses, [lossCount]unitMeans{})
		}
	}
	if math.IsNaN(r.Outcome - r.Median) { // no outcome yet, or no fit
		return
	}
	c := &f.Coverages[position]
	if !math.IsNaN(r.Upper) {
		c.N++
	}
	for side, within := range []bool{r.Outcome <= r.Upper, r.Low <= r.Outcome && r.Outcome <= r.High, r.Outcome >= r.Lower} {
		if math.IsNaN(r.Upper) || side == 2 && math.IsNaN(r.Lower) { // a point forecast has none, and format 1 no lower limit
			continue
		}
		if c.Violations[side].Add(!within); f.Process != "" {
			hit := 0.0
			if within {
				hit = 1
			}
			f.covered[position][side].add(r.Number, hit)
			if r.Horizon == 1 {
				f.backtests[position][side].add(&r, !within, f.backtestLevel)
			}
		}
	}
	if firstLevel {
		i := slices.IndexFunc(f.Losses, func(l Loss) bool { return l.Horizon == r.Horizon })
		f.Losses[i].N++
		for k, loss := range []float64{r.QLIKE, r.SquaredError, r.CRPS, r.LogScore} {
			f.losses[i][k].add(r.Number, loss)
		}
	}
}

func known(values []float64) []float64 {
	return lists.Filter(values, func(x float64) bool { return !math.IsNaN(x) })
}

func itself(x float64) float64 { return x }

// finish takes a simulation's errors from the spread of its replications, whose origins are dependent.
func (f *Forecasts) finish(options Options) {
	for i := range f.Coverages {
		c := &f.Coverages[i]
		for side, share := range []*float64{&c.Upper, &c.TwoSided, &c.Lower} {
			v := c.Violations[side]
			*share, c.MCSE[side] = float64(v.N-v.Count)/float64(v.N), average(known(f.covered[i][side].values), itself).MCSE
			c.Rejections[side], c.Backtests[side] = f.backtests[i][side].finish(v, c.Level, f.backtestLevel)
		}
	}
	f.covered, f.backtests = nil, nil
	for i := range f.Losses {
		l := &f.Losses[i]
		for k := range lossCount {
			if own := &f.losses[i][k]; own.undefined {
				own.values = nil
			}
			l.By(k).Mean = average(known(f.losses[i][k].values), itself)
			if options.Kurtoses {
				l.By(k).Kurtosis = kurtosis(f.losses[i][k].values)
			}
		}
		l.QLIKE, l.MSE = l.Accuracy[0].Mean.Value, l.Accuracy[1].Mean.Value
	}
}
