package study

import (
	"fmt"
	"slices"
)

// Precision holds the [precision] settings. The study's Replications are then the most that a point gets.
type Precision struct {
	// Targets has the largest Monte Carlo error to accept, by measure.
	Targets map[string]float64
	// Parameters, unless nil, are the only ones that count.
	Parameters []string
	// Level is that of the rejection rates.
	Level float64
	// Least is the number of replications that every point starts with.
	Least int
	// LeastIsDefault says that the study leaves Least to mcrun.
	LeastIsDefault bool
	Relabel        bool
}

var (
	forecastMeasures = []string{"qlike", "mse", "crps", "log_score"}
	// The error of these rests on a fourth moment, which a hundred replications do not show.
	squaredMeasures = []string{"sd", "rmse", "model_se", "se_ratio", "mse", "qlike"}
	targetMeasures  = append([]string{
		"mean", "median", "sd", "bias", "rmse", "coverage", "median_bias", "relative_bias", "mae", "iqr", "model_se", "se_ratio", "ci_length", "rejection_rate", "share",
	}, forecastMeasures...)
)

// The defaults of least, without and with a target on one of the squaredMeasures.
const (
	usualLeast   = 100
	squaredLeast = 1000
)

func readPrecision(t *table, s *Study) *Precision {
	defer t.finish()
	p := &Precision{Targets: map[string]float64{}, Level: 0.05, Least: usualLeast}
	hasScripts := len(t.file.programs) > 0
	for _, measure := range targetMeasures {
		var target float64
		if !optional(t, measure, &target, numberIf("above 0, such as 0.005", func(x float64) bool { return x > 0 })) {
			continue
		}
		switch p.Targets[measure] = target; {
		case measure == "rejection_rate" && s.Tests == nil && !hasScripts:
			t.fail(measure, "the study has no test; add a [[test]], or name another measure")
		case measure == "share" && len(s.Models) < 2:
			t.fail(measure, "is how often a criterion chooses a model; add a second [[model]], or name another measure")
		case slices.Contains(forecastMeasures, measure) && s.Forecast == nil:
			t.fail(measure, "the study makes no forecasts; add [forecast], or name another measure")
		}
	}
	if !slices.ContainsFunc(targetMeasures, t.has) {
		t.require("bias", "a measure with the largest error to accept, as bias = 0.002 or rejection_rate = 0.005")
	}
	optional(t, "parameters", &p.Parameters, set(1000, line))
	optional(t, "level", &p.Level, numberIf("between 0 and 1, such as 0.05", func(x float64) bool { return x > 0 && x < 1 }))
	optional(t, "relabel", &p.Relabel, boolean)
	if slices.ContainsFunc(squaredMeasures, t.has) {
		p.Least = squaredLeast
	}
	p.LeastIsDefault = !t.has("least")
	if optional(t, "least", &p.Least, count(20, maxReplications)) && p.Least > s.Replications && s.Replications > 0 {
		t.fail("least", fmt.Sprintf("is more than replications = %d, which is now the most; raise that", s.Replications))
	}
	p.Least = min(p.Least, s.Replications)
	return p
}
