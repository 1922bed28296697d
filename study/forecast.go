package study

import (
	"fmt"
	"slices"

	"github.com/mcrun/mcrun/internal/text"
)

const (
	maxPaths      = 10_000_000
	maxHorizon    = 1000
	maxPathValues = 100_000_000 // paths × horizons, which a worker holds at once
	maxLevels     = 50
)

// Forecast holds the [forecast] settings.
type Forecast struct {
	Paths    int
	Horizons []int     // rising
	Levels   []float64 // falling
	// Cumulate forecasts the sum of the next h values, not the h-th alone.
	Cumulate bool
	// RelativeTo names the model that losses are compared with, or is empty.
	RelativeTo string

	later string // identifies the out-of-sample values
}

func readForecast(t *table, s *Study) *Forecast {
	defer t.finish()
	f := &Forecast{Paths: 100_000, Horizons: []int{1, 5, 10, 22}, Levels: []float64{0.99, 0.95, 0.9, 0.7, 0.5}, Cumulate: true}
	optional(t, "paths", &f.Paths, count(1, maxPaths))
	optional(t, "horizons", &f.Horizons, set(maxHorizon, count(1, maxHorizon)))
	optional(t, "levels", &f.Levels, set(maxLevels, numberIf("between 0 and 1, such as 0.95", func(x float64) bool { return x > 0 && x < 1 })))
	optional(t, "cumulate", &f.Cumulate, boolean)
	slices.Sort(f.Horizons)
	slices.Sort(f.Levels)
	slices.Reverse(f.Levels)
	if optional(t, "relative_to", &f.RelativeTo, name) {
		checkModelName(t, "relative_to", f.RelativeTo, s.Models)
	}
	if f.Paths*len(f.Horizons) > maxPathValues {
		t.fail("paths", fmt.Sprintf("paths × horizons exceed the limit of %s; lower one", text.Thousands(maxPathValues)))
	} else if beyond := float64(f.Paths) * (1 - f.Levels[0]) / 2; beyond < 4.999 {
		t.warn("paths", fmt.Sprintf("%d paths are too few to place the limits of a %v interval; raise them", f.Paths, f.Levels[0]))
	}
	if s.Data != nil {
		f.later = fingerprint(s.Data.Values[s.Data.InSample:])
	}
	return f
}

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
	return []Setting{
		{Key: "paths", Value: fmt.Sprint(f.Paths)},
		{Key: "horizons", Value: formatList(f.Horizons)},
		{Key: "levels", Value: formatList(f.Levels)},
		{Key: "cumulate", Value: fmt.Sprint(f.Cumulate)},
		{Key: "out of sample", Value: f.later},
	}
}
