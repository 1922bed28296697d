package report

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

// The dimensions that the code knows by name. The others are factors, or further columns of a tidy table.
const (
	byProcess   = "process"
	bySize      = "sample_size"
	byModel     = "model"
	byTest      = "test"
	byStatistic = "statistic"
	byParameter = "parameter"
	byMeasure   = "measure"
	byLevel     = "level"
	byHorizon   = "horizon"
	byNull      = "null_holds"
	factorMark  = "factor_"
)

var (
	// keyColumns tell the rows of a tidy table apart. A layout that gives one no place is split by it.
	keyColumns = []string{
		byProcess, byModel, bySize, byTest, byStatistic, byParameter, byMeasure, byLevel, byHorizon,
		"criterion", "rank", "sides", "loss", "origin", "regime", "curve", "x", "kind", "message", "replication",
	}
	// describingColumns follow from the keys, and may be shown beside them.
	describingColumns = []string{byNull, "date", "status", "spike", "on_bound", "chosen_by", "relative_to"}
)

// A frame is a tidy table, taken apart into dimensions and measures.
type frame struct {
	subject
	keys, describing, measures []string
	// factors has those of the process, and of the model or test, by their names as dimensions.
	factors map[string][]string
	columns map[string]int
	records []record
}

// A record is one row. Its place has the full names of its process and model, and their factors.
type record struct {
	at    place
	cells []table.Cell
}

// A place has a value for each dimension.
type place map[string]string

func (p place) with(dim, value string) place {
	wider := maps.Clone(p)
	wider[dim] = value
	return wider
}

func (d *request) frameOf(s subject) *frame {
	key := frameKey{d.run, s.name}
	if known := d.frames[key]; known != nil {
		return known
	}
	whole := *d
	whole.Stats, whole.allParameters = nil, true
	t := s.tidy(&whole)
	f, rows := &frame{subject: s, columns: map[string]int{}, factors: map[string][]string{}}, t.Rows()
	for j, name := range t.Headings() {
		f.columns[name] = j
		switch {
		case slices.Contains(keyColumns, name) && !slices.Contains(s.figures, name):
			f.keys = append(f.keys, name)
		case slices.Contains(describingColumns, name) && !slices.Contains(s.figures, name):
			f.describing = append(f.describing, name)
		case !strings.HasSuffix(name, "mcse"):
			f.measures = append(f.measures, name)
		}
	}
	slices.SortStableFunc(f.keys, func(a, b string) int { return slices.Index(keyColumns, a) - slices.Index(keyColumns, b) })
	dims := slices.Concat(f.keys, f.describing)
	for _, cells := range rows {
		at := place{}
		for _, dim := range dims {
			at[dim] = cells[f.columns[dim]].String()
		}
		f.addFactors(d, at)
		f.records = append(f.records, record{at, cells})
	}
	if f.isLong() {
		f.measures = lists.Distinct(lists.Map(f.records, func(r record) string { return r.at[byMeasure] }))
	}
	d.frames[key] = f
	return f
}

// isLong reports whether the table has a row for each measure, and not a column.
func (f *frame) isLong() bool { return slices.Contains(f.keys, byMeasure) }

func (f *frame) addFactors(d *request, at place) {
	for _, owner := range []string{byProcess, byModel, byTest} {
		for _, factor := range d.gridOf(owner, at[owner]).Factors {
			dim := factorDimension(factor.Key)
			if at[dim] = factor.Value; !slices.Contains(f.factors[owner], dim) {
				f.factors[owner] = append(f.factors[owner], dim)
			}
		}
	}
}

// gridOf is empty unless the process or model is one of a grid. A script's test has the name of its model.
func (d *request) gridOf(dim, name string) results.Point {
	switch dim {
	case byProcess:
		return d.run.Manifest.Points[name]
	case byModel, byTest:
		return d.run.Manifest.Models[name].Grid
	default:
		return results.Point{}
	}
}

// factorDimension is the factor's own name, unless a column has that.
func factorDimension(factor string) string {
	if factor != "x" && slices.Contains(keyColumns, factor) || slices.Contains(describingColumns, factor) {
		return factorMark + factor
	}
	return factor
}

func (f *frame) allFactors() []string {
	return lists.Distinct(slices.Concat(f.factors[byProcess], f.factors[byModel], f.factors[byTest]))
}

// dimensions lists all that a layout may name.
func (f *frame) dimensions() []string {
	return lists.Distinct(slices.Concat(f.keys, f.allFactors(), f.describing, []string{byMeasure}))
}

// number is NaN where the record has no figure.
func (f *frame) number(r record, column string) float64 {
	if j, known := f.columns[column]; known {
		if x, isFigure := r.cells[j].Figure(); isFigure {
			return x
		}
	}
	return math.NaN()
}

// A fact is one figure with its error. Tables and charts are made of them alike.
type fact struct {
	at      place
	measure string
	summary.Measure
	n int
	// row has the full names, which a view may have shortened in at.
	row       place
	influence summary.Influence
	isCount   bool
	// spelled is "NA", "Inf" or "-Inf" for such a value of summarise, which tables show and figures leave out.
	spelled string
	// isBound says that the error of an average is only an upper bound, and isPartial that it leaves out undefined figures.
	isBound, isPartial bool
	// over stands for the points of an average, and mixesNulls says that the null holds at only some of them.
	over       string
	mixesNulls bool
}

func (f fact) of(dim string) string {
	if dim == byMeasure {
		return f.measure
	}
	return f.at[dim]
}

func (f fact) key(dims []string) string { return strings.Join(lists.Map(dims, f.of), "\x00") }

// factOf reports false if the record is of another measure.
func (f *frame) factOf(r record, measure string) (fact, bool) {
	value, itsError := measure, measure+"_mcse"
	if f.isLong() && measure != "n" {
		value, itsError = "value", "mcse"
	} else if measure == "estimate" {
		itsError = "std_error"
	}
	found := fact{at: r.at, row: r.at, measure: measure, Measure: summary.Measure{Value: f.number(r, value), MCSE: f.number(r, itsError)}}
	found.isCount = r.cells[f.columns[value]].IsCount()
	if f.isLong() && (math.IsNaN(found.Value) || math.IsInf(found.Value, 0)) {
		found.spelled = cmp.Or(r.cells[f.columns[value]].String(), "NA")
		found.Value = math.NaN()
	}
	counts := []string{"n"}
	if restsOnErrors(summary.Stat(measure)) && f.name == "estimates" {
		counts = append(counts, "n_std_errors")
	}
	if (measure == string(summary.Coverage) || measure == string(summary.IntervalLength)) && f.number(r, "n_intervals") > 0 {
		counts = append(counts, "n_intervals")
	}
	if n := f.number(r, counts[len(counts)-1]); n > 0 {
		found.n = int(n)
	}
	return found, value != "value" || !f.isLong() || r.at[byMeasure] == measure
}
