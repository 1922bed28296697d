package stmar

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/mcrun/mcrun/internal/testkit"
)

type referenceCase struct {
	Name    string
	Regimes []struct {
		Alpha, Phi0, Sigma2 float64
		Phi                 []float64
		Nu                  json.RawMessage // a number, or "inf"
	}
	Y                   []float64
	ConditionalLogLik   float64     `json:"conditional_loglik"`
	ExactLogLik         float64     `json:"exact_loglik"`
	MixingWeights       [][]float64 `json:"mixing_weights"`
	ConditionalMean     []float64   `json:"conditional_mean"`
	ConditionalVariance []float64   `json:"conditional_variance"`
	QuantileResiduals   []float64   `json:"quantile_residuals"`
	Mean, Variance      float64
	Autocovariances     []float64
}

func eachReference(t *testing.T, check func(*testing.T, referenceCase, *Model)) {
	var cases []referenceCase
	if err := json.Unmarshal(testkit.Must(os.ReadFile("testdata/ugmar_values.json")), &cases); err != nil || len(cases) != 7 {
		t.Fatalf("read %d cases: %v", len(cases), err)
	}
	for _, c := range cases {
		var regimes []Regime
		for _, r := range c.Regimes {
			nu := testkit.Must(strconv.ParseFloat(strings.Trim(string(r.Nu), `"`), 64))
			regimes = append(regimes, Regime{r.Alpha, r.Phi0, r.Phi, r.Sigma2, nu})
		}
		t.Run(c.Name, func(t *testing.T) { check(t, c, testkit.Must(New(regimes...))) })
	}
}

func TestAgreesWithUGMAR(t *testing.T) {
	eachReference(t, func(t *testing.T, c referenceCase, m *Model) {
		const tolerance = 1e-9
		testkit.Near(t, "conditional", testkit.Must(m.LogLikelihood(c.Y, Conditional)), c.ConditionalLogLik, tolerance)
		testkit.Near(t, "exact", testkit.Must(m.LogLikelihood(c.Y, Exact)), c.ExactLogLik, tolerance)
		testkit.Near(t, "mean", m.Mean(), c.Mean, tolerance)
		testkit.Near(t, "variance", m.Variance(), c.Variance, tolerance)
		allNear(t, "autocovariance", m.Autocovariances()[1:], c.Autocovariances, tolerance)
		allNear(t, "mixing weight", slices.Concat(testkit.Must(m.MixingWeights(c.Y))...), slices.Concat(c.MixingWeights...), tolerance)
		means, variances, err := m.ConditionalMoments(c.Y)
		if err != nil {
			t.Fatal(err)
		}
		allNear(t, "conditional mean", means, c.ConditionalMean, tolerance)
		allNear(t, "conditional variance", variances, c.ConditionalVariance, tolerance)
	})
}

// matrixDensity is Theorem 2's mixture, with covariance matrices and gonum's densities.
func matrixDensity(m *Model, y []float64) float64 {
	total := 0.0
	for _, r := range m.Regimes() {
		alpha := r.Alpha
		r.Alpha = 1
		gamma, scale := testkit.Must(New(r)).Autocovariances(), mat.NewSymDense(len(y), nil)
		for i := range y {
			for j := i; j < len(y); j++ {
				scale.SetSym(i, j, gamma[j-i]*(1-2/r.Nu))
			}
		}
		mean := slices.Repeat([]float64{r.Mean()}, len(y))
		if math.IsInf(r.Nu, 1) {
			normal, _ := distmv.NewNormal(mean, scale, nil)
			total += alpha * normal.Prob(y)
		} else {
			student, _ := distmv.NewStudentsT(mean, scale, r.Nu, nil)
			total += alpha * student.Prob(y)
		}
	}
	return total
}

func TestDensityAndLikelihoodAgreeWithMatrixFormulas(t *testing.T) {
	for seed := range uint64(30) {
		rng := seeded(seed)
		m := randomModel(rng, 2.1)
		p := m.P()
		y := m.Simulate(rng, p+1+rng.IntN(700))
		testkit.Near(t, "density", m.Density(y[0])/matrixDensity(m, y[:1]), 1, 1e-11)
		for d := 1; d <= p+1; d++ {
			testkit.Near(t, "joint density", testkit.Must(m.JointDensity(y[:d]))/matrixDensity(m, y[:d]), 1, 1e-11)
		}
		want := 0.0
		for t := range y[p:] {
			want += math.Log(matrixDensity(m, y[t:t+p+1]) / matrixDensity(m, y[t:t+p]))
		}
		testkit.Near(t, "log-likelihood", testkit.Must(m.LogLikelihood(y, Conditional)), want, 1e-9)
	}
}
