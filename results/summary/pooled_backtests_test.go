package summary

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/mcrun/mcrun/forecast"
	"github.com/mcrun/mcrun/results"
)

// A violationDesign gives each replication a rate of its own, uniform within spread of the mean. After a violation it is higher by after.
type violationDesign struct {
	replications, origins      int
	level, mean, spread, after float64
}

func (d violationDesign) pooled(rng *rand.Rand) forecast.Backtest {
	var tally backtestTally
	var all forecast.Violations
	for number := 1; number <= d.replications; number++ {
		rate := d.mean + d.spread*(2*rng.Float64()-1)
		violated := false
		for range d.origins {
			violated = rng.Float64() < rate+d.after*indicator(violated)
			tally.add(&results.Forecast{Number: number, Level: d.level}, violated, 0.05)
			all.Add(violated)
		}
	}
	_, p := tally.finish(all, d.level, 0.05)
	return p
}

func TestPooledBacktestsHaveTheirSizeAndPower(t *testing.T) {
	size, power := [2]float64{0.025, 0.07}, [2]float64{0.8, 1}
	for name, c := range map[string]struct {
		violationDesign
		want [3][2]float64
	}{
		"rates that differ":  {violationDesign{20, 200, 0.5, 0.5, 0.15, 0}, [3][2]float64{size, size, size}},
		"one rate":           {violationDesign{40, 100, 0.9, 0.1, 0, 0}, [3][2]float64{size, size, size}},
		"rare violations":    {violationDesign{40, 100, 0.99, 0.01, 0.005, 0}, [3][2]float64{size, {0, 0.07}, {0, 0.07}}},
		"too many":           {violationDesign{20, 200, 0.9, 0.14, 0.05, 0}, [3][2]float64{power, size, power}},
		"that come in a row": {violationDesign{20, 200, 0.9, 0.09, 0.03, 0.1}, [3][2]float64{size, power, power}},
	} {
		const studies = 1000
		rng := rand.New(rand.NewPCG(1, 2))
		var rates [3]float64
		for range studies {
			p := c.pooled(rng)
			for k, pValue := range []float64{p.Kupiec, p.Independence, p.Conditional} {
				rates[k] += indicator(pValue <= 0.05) / studies
			}
		}
		t.Logf("%s: %.3f", name, rates)
		for k, rate := range rates {
			if rate < c.want[k][0] || rate > c.want[k][1]+1e-9 {
				t.Errorf("%s: test %d rejects in %.3f, want %v", name, k, rate, c.want[k])
			}
		}
	}
}

func TestOneOriginEachHasNoTestOfIndependence(t *testing.T) {
	p := violationDesign{200, 1, 0.9, 0.3, 0, 0}.pooled(rand.New(rand.NewPCG(1, 2)))
	if p.Kupiec > 0.001 || !math.IsNaN(p.Independence) || !math.IsNaN(p.Conditional) {
		t.Error(p)
	}
}
