package summary

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/mcrun/mcrun/internal/testkit"
	"gonum.org/v1/gonum/stat"
)

// checkMCSE repeats a study, and holds its mean MCSE against the spread of its value.
func checkMCSE(t *testing.T, what string, study func(rng *rand.Rand) Measure) {
	rng := rand.New(rand.NewPCG(12, 3))
	var values, errors []float64
	for range 1000 {
		m := study(rng)
		values, errors = append(values, m.Value), append(errors, m.MCSE)
	}
	ratio := stat.Mean(errors, nil) / stat.StdDev(values, nil)
	t.Log(what, ratio)
	testkit.Near(t, what, ratio, 1, 0.15)
}

func TestTheErrorOfARelativeRMSEMatchesItsSpread(t *testing.T) {
	for _, own := range []float64{0.1, 1} {
		checkMCSE(t, fmt.Sprint("own noise ", own), func(rng *rand.Rand) Measure {
			a, b := make([]float64, 300), make([]float64, 300)
			for i := range a {
				shared := rng.NormFloat64() * (1 + rng.ExpFloat64()/2)
				a[i], b[i] = math.Pow(shared+own*rng.NormFloat64()+0.1, 2), shared*shared
			}
			a[7] = nan
			return rmseRatio(a, b)
		})
	}
}

func TestTheErrorOfAnAdjustedRateAllowsForItsCriticalValue(t *testing.T) {
	for _, shared := range []float64{0, 0.95} {
		checkMCSE(t, fmt.Sprint("correlation ", shared), func(rng *rand.Rand) Measure {
			x, y := make([]float64, 800), make([]float64, 800)
			for i := range x {
				y[i] = rng.NormFloat64()
				x[i] = 1.5 + shared*y[i] + math.Sqrt(1-shared*shared)*rng.NormFloat64()
			}
			return rateBeyond(x, y, 0.05)
		})
	}
}
