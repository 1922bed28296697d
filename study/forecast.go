package study

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
)

const (
	maxPaths      = 10_000_000
	maxHorizon    = 1000
	maxPathValues = 100_000_000 // paths × horizons, which a worker holds at once
	maxLevels     = 50
	maxOrigins    = 10_000 // of a replication
)

// Forecast holds the [forecast] settings.
type Forecast struct {
	Paths    int
	Horizons []int     // rising
	Levels   []float64 // falling
	// Cumulate forecasts the sum of the next h values, not the h-th alone.
	Cumulate bool
	// Point is "median" or "mean": the forecast that QLIKE and MSE score.
	Point string
	// RelativeTo names the model that losses are compared with, or is empty.
	RelativeTo string

	// Scheme is "fixed", "rolling" or "expanding". The last two estimate again at every RefitEvery-th origin.
	Scheme     string
	RefitEvery int
	// Origins is how many there are, in each replication of a simulation.
	Origins int

	later string // identifies the out-of-sample values
}

func readForecast(t *table, s *Study) *Forecast {
	defer t.finish()
	f := &Forecast{Paths: 100_000, Horizons: []int{1, 5, 10, 22}, Levels: []float64{0.99, 0.95, 0.9, 0.7, 0.5}, Cumulate: true, Point: "median", Scheme: "fixed", RefitEvery: 1, Origins: 1}
	if !t.file.observed {
		f.Paths = 10_000
	}
	optional(t, "scheme", &f.Scheme, oneOf("fixed", "rolling", "expanding"))
	if optional(t, "refit_every", &f.RefitEvery, count(1, maxSampleSize)) && !t.has("scheme") {
		t.fail("refit_every", `the default scheme never estimates again; add scheme = "rolling" or "expanding"`)
	}
	if optional(t, "origins", &f.Origins, count(1, maxOrigins)) && t.file.observed {
		t.fail("origins", "is for a simulation; with [data], each value after in_sample is one")
	}
	optional(t, "paths", &f.Paths, count(1, maxPaths))
	optional(t, "horizons", &f.Horizons, set(maxHorizon, count(1, maxHorizon)))
	optional(t, "levels", &f.Levels, set(maxLevels, numberIf("between 0 and 1, such as 0.95", func(x float64) bool { return x > 0 && x < 1 })))
	optional(t, "cumulate", &f.Cumulate, boolean)
	optional(t, "point", &f.Point, oneOf("median", "mean"))
	slices.Sort(f.Horizons)
	slices.Sort(f.Levels)
	slices.Reverse(f.Levels)
	if optional(t, "relative_to", &f.RelativeTo, name) {
		if m := checkModelName(t, "relative_to", f.RelativeTo, s.Models); m != nil && !m.forecasts() {
			t.fail("relative_to", m.Name+" makes no forecasts; "+toForecast+", or name another model")
		}
	}
	if f.Paths*len(f.Horizons) > maxPathValues {
		t.fail("paths", fmt.Sprintf("paths × horizons exceed the limit of %s; lower one", text.Thousands(maxPathValues)))
	} else if beyond := float64(f.Paths) * (1 - f.Levels[0]) / 2; beyond < 4.999 && !slices.Equal(f.Horizons, []int{1}) {
		t.warn("paths", fmt.Sprintf("%d paths are too few to place the limits of a %v interval; raise them", f.Paths, f.Levels[0]))
	}
	if unable := lists.Filter(s.Models, func(m *Model) bool { return !m.forecasts() }); unable != nil && len(unable) == len(s.Models) {
		t.fail("paths", "no model makes forecasts; "+toForecast+", or remove [forecast]")
	} else if unable != nil {
		t.warn("paths", "these models make no forecasts: "+strings.Join(lists.Map(unable, func(m *Model) string { return m.Name }), ", ")+". To compare one, "+toForecast)
	}
	if s.Data != nil {
		f.later, f.Origins = fingerprint(s.Data.Values[s.Data.InSample:]), max(1, len(s.Data.Values)-s.Data.InSample)
	}
	return f
}

const toForecast = "define predict_ahead(condition, data) in its R or Python script"

func (m *Model) forecasts() bool { return m.Script == nil || m.predicts }

// checkModelName returns the model of that name, or reports that there is none.
func checkModelName(t *table, key, wanted string, models []*Model) *Model {
	var names []string
	for _, m := range models {
		if names = append(names, m.Name); m.Name == wanted {
			return m
		}
	}
	if len(names) > 0 { // otherwise the models' own mistakes are reported
		t.fail(key, fmt.Sprintf("there is no model %q; %s", wanted, text.Choices(wanted, names)))
	}
	return nil
}

// Settings lists what the forecasts depend on, beside the fits.
func (f *Forecast) Settings() []Setting {
	last := Setting{Key: "out of sample", Value: f.later}
	if f.later == "" {
		last = Setting{Key: "origins", Value: fmt.Sprint(f.Origins)}
	}
	return []Setting{
		{Key: "paths", Value: fmt.Sprint(f.Paths)},
		{Key: "horizons", Value: formatList(f.Horizons)},
		{Key: "levels", Value: formatList(f.Levels)},
		{Key: "cumulate", Value: fmt.Sprint(f.Cumulate)},
		last,
		{Key: "scheme", Value: f.Scheme, Default: f.Scheme == "fixed"},
		{Key: "refit_every", Value: fmt.Sprint(f.RefitEvery), Default: f.RefitEvery == 1 || f.Scheme == "fixed"},
		{Key: "point", Value: f.Point, Default: f.Point == "median"},
	}
}
