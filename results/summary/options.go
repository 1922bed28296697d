package summary

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results"
)

// Options choose what to summarise, and how. The zero value is the paper's way.
type Options struct {
	// Processes, Models and SampleSizes each keep only the cells named, unless empty. A
	// grid's name keeps all of its points, and one with some factors those that agree.
	Processes, Models []string
	SampleSizes       []int
	// Exclude leaves out fits with any of these flags. Failed fits have no
	// estimates, and are always left out.
	Exclude []Flag
	// Common keeps only the replications that every chosen model has, and of a value
	// that several of them return, only those in which all of them do.
	Common bool
	// Relabel matches each fit's regimes to the true ones.
	Relabel bool
	// Level is that of the Wald intervals; 0 means 0.95.
	Level float64
	// TargetMCSE is the error of the bias that ReplicationsNeeded aims at; 0 means 0.01.
	TargetMCSE float64
	// RelativeTo names the model that forecast losses, and a simulation's RMSEs, are compared with.
	RelativeTo string
	// TestLevels are those at which rejections are counted; none means [TestLevels].
	TestLevels []float64
	// SizeFrom names the process whose statistics give size-adjusted critical values.
	SizeFrom string
	// Measures, unless nil, are the only ones that are needed. Others may then be missing.
	Measures []Stat
	// Shapes asks for what plots need too.
	Shapes bool
	// Influences asks for what the errors of averages need.
	Influences bool
	isLarge    bool
	// Kurtoses asks for what shows how sure an error is.
	Kurtoses bool
	// AllOrigins keeps every forecast.
	AllOrigins bool
}

// ErrOption says that an option does not suit the run.
var ErrOption = errors.New("bad option")

// Select returns the cells that pass the filters. A name that the run does not
// have is an error.
func (o Options) Select(m *results.Manifest) ([]results.Cell, error) {
	var sizes []string
	for _, size := range o.SampleSizes {
		sizes = append(sizes, strconv.Itoa(size))
	}
	cells := slices.Clone(m.Cells)
	for _, filter := range []struct {
		what   string
		wanted []string
		of     func(results.Cell) string
		grid   func(name string) results.Point
	}{
		{"process", o.Processes, func(c results.Cell) string { return c.Process }, func(name string) results.Point { return m.Points[name] }},
		{"model", o.Models, func(c results.Cell) string { return c.Model }, func(name string) results.Point { return m.Models[name].Grid }},
		{"sample size", sizes, func(c results.Cell) string { return strconv.Itoa(c.SampleSize) }, func(string) results.Point { return results.Point{} }},
	} {
		if len(filter.wanted) == 0 {
			continue
		}
		known := lists.Filter(lists.Distinct(lists.Map(cells, filter.of)), func(name string) bool { return name != "" })
		var wanted []string
		for _, name := range filter.wanted {
			matches := lists.Filter(known, func(own string) bool { return own == name || inGrid(filter.grid(own), name) })
			if wanted = append(wanted, matches...); matches == nil {
				return nil, fmt.Errorf("no chosen cell has the %s %q; %s", filter.what, name, text.Choices(name, known))
			}
		}
		cells = slices.DeleteFunc(cells, func(c results.Cell) bool {
			if c.Test != "" && filter.what == "model" { // a test needs all of its models
				return slices.ContainsFunc(modelsOfTest(m, c.Test), func(model string) bool { return !slices.Contains(wanted, model) })
			}
			return !slices.Contains(wanted, filter.of(c))
		})
	}
	return cells, nil
}

// nextFactor matches the comma before a factor, and not one within a level.
var nextFactor = regexp.MustCompile(`,\s*([\pL\d_.]+\s*=)`)

// inGrid reports whether a name such as power, power[b=0] or b=0 includes the point.
func inGrid(p results.Point, name string) bool {
	if p.Section == "" || name == p.Section {
		return p.Section != ""
	}
	if levels, ok := strings.CutPrefix(strings.TrimSpace(name), p.Section+"["); ok {
		name = strings.TrimSuffix(levels, "]")
	}
	return !slices.ContainsFunc(strings.Split(nextFactor.ReplaceAllString(name, "\n$1"), "\n"), func(pair string) bool {
		factor, level, _ := strings.Cut(pair, "=")
		own := p.Level(strings.TrimSpace(factor))
		return own == "" || !text.SameLevel(own, level)
	})
}

func (o Options) needs(stats ...Stat) bool {
	return o.Measures == nil || o.Shapes || slices.ContainsFunc(stats, func(s Stat) bool { return slices.Contains(o.Measures, s) })
}
