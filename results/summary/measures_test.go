package summary

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/stat"
)

var nan = math.NaN()

// The values come from R 4.2's mean, sd, median, IQR and quantile, with the
// jackknife done by really leaving each estimate out.
func TestMeasuresOnAFixedSample(t *testing.T) {
	p := describe("x", 0.8,
		[]float64{0.9, 1.4, 0.2, 1.1, 2.6, 0.7, 1.25, 0.95, -0.4, 1.8, 1.05, 0.55},
		[]float64{0.3, 0.25, 0.35, nan, 0.5, 0.2, 0.3, 0.4, 0.6, 0.45, nan, 0.2},
		Options{Level: 0.9, TargetMCSE: 0.05})
	want := map[Stat]Measure{
		Mean:               {1.00833333333, 0.219143765366},
		Bias:               {0.208333333333, 0.219143765366},
		RelativeBias:       {0.260416666667, 0.273929706708},
		Median:             {1, 0.187136577877},
		MedianBias:         {0.2, 0.187136577877},
		SD:                 {0.759136271553, 0.208417151378},
		RMSE:               {0.756086414814, 0.199600128123},
		MAE:                {0.566666666667, 0.150923085636},
		IQR:                {0.625, 0.430691679893},
		Coverage:           {0.5, 0.158113883008},
		IntervalLength:     {1.16784607514, 0.137509063646},
		ModelSE:            {0.37649701194, 0.0433932396927},
		SERatio:            {0.449029931531, 0.0547152562597},
		ReplicationsNeeded: {231, nan},
	}
	if diff := cmp.Diff(want, p.Measures, cmpopts.EquateApprox(1e-10, 0), cmpopts.EquateNaNs()); diff != "" || p.N != 12 || p.NStdErrors != 10 {
		t.Errorf("n = %d and %d; %s", p.N, p.NStdErrors, diff)
	}
}

func TestUndefinedMeasuresAreNaN(t *testing.T) {
	options := Options{Level: 0.95, TargetMCSE: 0.01, Shapes: true}
	for stat, p := range map[Stat]Parameter{
		RelativeBias: describe("zero truth", 0, []float64{1, 2}, []float64{1, 1}, options),
		Coverage:     describe("no truth", nan, []float64{1, 2}, []float64{1, 1}, options),
		ModelSE:      describe("no standard errors", 1, []float64{1, 2}, []float64{nan, nan}, options),
		SD:           describe("one estimate", 1, []float64{1}, []float64{1}, options),
		Median:       describe("no estimate", 1, nil, nil, options),
	} {
		if m := p.Measures[stat]; !math.IsNaN(m.Value) || !math.IsNaN(m.MCSE) {
			t.Errorf("%s: %s = %v", p.Name, stat, m)
		}
	}
}

// The estimates are skewed, and their standard errors move with them.
func TestMCSEsMatchTheSpreadOverStudies(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	values, variances := map[Stat][]float64{}, map[Stat][]float64{}
	for range 2000 {
		estimates, stdErrors := make([]float64, 400), make([]float64, 400)
		for i := range estimates {
			estimates[i] = math.Exp(0.4 * rng.NormFloat64())
			if stdErrors[i] = estimates[i] * (0.3 + 0.1*rng.Float64()); i%10 == 0 {
				stdErrors[i] = nan
			}
		}
		for name, m := range describe("x", 1, estimates, stdErrors, Options{Level: 0.95, TargetMCSE: 0.01}).Measures {
			values[name], variances[name] = append(values[name], m.Value), append(variances[name], m.MCSE*m.MCSE)
		}
	}
	for _, name := range Stats() {
		ratio := math.Sqrt(stat.Mean(variances[name], nil)) / stat.StdDev(values[name], nil)
		if t.Logf("%s: MCSE/spread = %.3f", name, ratio); name != ReplicationsNeeded && !(math.Abs(ratio-1) < 0.07) {
			t.Fail()
		}
	}
}

func TestOutliersDoNotFlattenTheDensity(t *testing.T) {
	rng, estimates := rand.New(rand.NewPCG(3, 4)), make([]float64, 5000)
	for i := range estimates {
		if estimates[i] = rng.NormFloat64(); i%50 == 0 {
			estimates[i] = 1e6
		}
	}
	curve := describe("x", 0, estimates, make([]float64, 5000), Options{Level: 0.95, Shapes: true}).Shape.Density
	for _, at := range curve {
		if want := 0.98 * math.Exp(-at.X*at.X/2) / math.Sqrt(2*math.Pi); math.Abs(at.Y-want) > 0.03 || at.X > 10 {
			t.Errorf("density at %v is %v, want %v", at.X, at.Y, want)
		}
	}
	if len(curve) == 0 {
		t.Error("no density")
	}
}

func TestADensityStaysWithinItsEstimates(t *testing.T) {
	var s Shape
	s.addDensity([]float64{2.01, 2.01, 2.5, 3, 8, 40, 300, 300})
	if from, to := s.Density[0].X, s.Density[len(s.Density)-1].X; from < 2.01 || to > 300.000001 {
		t.Errorf("it runs from %v to %v", from, to)
	}
}
