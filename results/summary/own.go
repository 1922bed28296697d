package summary

import (
	"math"
	"slices"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
)

// ownValues are what a script gives beside an estimate, by fit: the limits of its
// interval, and a true value that varies. Each is nil until there is one.
type ownValues struct {
	lower, upper, truths []float64
	// mean is that of the estimates before they were centred.
	mean Measure
}

func (f *fits) addOwn(j, fit int, row *results.Estimate) {
	own := f.own[j]
	hasInterval := !math.IsNaN(row.Lower) || !math.IsNaN(row.Upper)
	truthVaries := own != nil && own.truths != nil || !math.IsNaN(row.Truth) && row.Truth != f.truths[j]
	if !hasInterval && !truthVaries {
		return
	}
	if own == nil {
		own = &ownValues{}
		f.own[j] = own
	}
	if hasInterval {
		own.lower, own.upper = append(padded(own.lower, fit), row.Lower), append(padded(own.upper, fit), row.Upper)
	}
	if truthVaries {
		if own.truths == nil {
			own.truths = slices.Repeat(f.truths[j:j+1], fit)
		}
		own.truths = append(padded(own.truths, fit), row.Truth)
	}
}

func padded(values []float64, n int) []float64 {
	for len(values) < n {
		values = append(values, math.NaN())
	}
	return values
}

// keep leaves only the fits at these places, which rise.
func (o *ownValues) keep(places []int) {
	for _, values := range []*[]float64{&o.lower, &o.upper, &o.truths} {
		if *values != nil && places != nil {
			all := padded(*values, places[len(places)-1]+1)
			*values = lists.Map(places, func(i int) float64 { return all[i] })
		} else {
			*values = nil
		}
	}
}

// centre moves each fit by the distance of its own truth from the mean one, which it
// returns. Every measure is then one of the errors.
func (o *ownValues) centre(estimates []float64, truth float64) float64 {
	if o.truths == nil {
		return truth
	}
	var ofEstimates []float64
	for i, t := range o.truths {
		if !math.IsNaN(t + estimates[i]) {
			ofEstimates = append(ofEstimates, t)
		}
	}
	if ofEstimates == nil { // there are only intervals
		ofEstimates = known(o.truths)
	}
	o.mean, truth = meanOf(known(estimates)), meanOf(ofEstimates).Value
	for i, t := range o.truths {
		estimates[i] += truth - t
	}
	return truth
}

// amend puts the script's intervals in place of Wald's. If it never gives one of the limits, they are one-sided.
func (o *ownValues) amend(p *Parameter) {
	if p.TruthVaries = o.truths != nil; p.TruthVaries {
		p.set(Mean, o.mean)
	}
	if o.lower == nil {
		return
	}
	for k, limits := range [][]float64{o.lower, o.upper} {
		if known(limits) == nil {
			copy(limits, slices.Repeat([]float64{math.Inf(2*k - 1)}, len(limits)))
		}
	}
	var lengths []float64
	covered := 0
	for i, lower := range o.lower {
		if covers := o.covers(i, p); !math.IsNaN(covers) {
			lengths, covered = append(lengths, o.upper[i]-lower), covered+int(covers)
		}
	}
	p.NIntervals = len(lengths)
	if !math.IsNaN(p.Truth) {
		p.set(Coverage, share(covered, p.NIntervals))
	}
	p.set(IntervalLength, meanOf(lengths))
}

// covers is 1 if the i-th interval holds the truth, 0 if not, and NaN if it does not count.
func (o *ownValues) covers(i int, p *Parameter) float64 {
	truth := p.Truth
	if p.TruthVaries {
		truth = o.truths[i]
	}
	if math.IsNaN(o.upper[i]-o.lower[i]) || p.TruthVaries && math.IsNaN(truth) {
		return math.NaN()
	}
	return indicator(o.lower[i] <= truth && truth <= o.upper[i])
}
