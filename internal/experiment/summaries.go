package experiment

import (
	"context"
	"crypto/sha256"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

const (
	// resamples give a Monte Carlo error to about 5% of itself.
	resamples = 200
	// resampledValues bounds the numbers that are sent at once.
	resampledValues = 1 << 20
)

// addSummaries gives each cell of estimates whose model has a function summarise a cell of one unit.
func (l *layout) addSummaries() {
	for i, source := range slices.Clone(l.Manifest.Cells) {
		p := l.Work[i].point
		if source.Kind != results.Estimates || p == nil {
			continue
		}
		f, settings := p.Summarise(l.Work[i].audit.model.Model)
		if f == nil {
			continue
		}
		// The part's name has all that it depends on, so that an edit makes a new cell.
		sum := sha256.Sum256(fmt.Append(nil, lists.Map(settings, l.spell)))
		part := l.define(fmt.Sprintf("summarise-%x", sum[:4]), func() []study.Setting { return settings })
		c := source
		c.SourceUnits = source.Units
		c.Kind, c.Units, c.Source, c.Parts = results.Summaries, 1, source.ID, append(slices.Clone(source.Parts[1:]), part)
		call := script.Call{Seed: script.StreamSeed(p.seed, "summarise", p.Section, p.size, 0), N: p.size}
		rows := func(ctx context.Context, b *batch) (*results.Table, error) {
			frame, err := readResults(l.Stored, l.Manifest.Cells[i], f.SimDesign)
			if err != nil {
				return nil, err
			}
			row := results.Summary{Process: c.Process, Model: c.Model, SampleSize: c.SampleSize, Number: 1}
			rows, err := summarise(ctx, b.session, f, &script.Summary{Call: call, Data: frame}, row)
			return results.NewTable(rows), err
		}
		l.add(c, Work{Cost: 0.2, Bytes: 64 * resampledValues, Code: Code{{f, script.Summarises}}, rows: rows, summaryCall: call})
	}
}

// A resultFrame is what summarise gets: a row for each replication that did not fail.
type resultFrame struct {
	script.Data
	columns    map[string]int
	rows, most int
}

// set gives the latest row a value.
func (f *resultFrame) set(name string, x float64) {
	if _, known := f.columns[name]; !known {
		f.columns[name] = len(f.Names)
		f.Names = append(f.Names, name)
		f.Columns = append(f.Columns, slices.Repeat([]float64{math.NaN()}, f.most))
	}
	f.Columns[f.columns[name]][f.rows-1] = x
}

// addWithParts names a value's parts as mu_std_error.
func (f *resultFrame) addWithParts(r results.Estimate) {
	name, isPValue := strings.CutPrefix(r.Parameter, results.PValuePrefix)
	prefix := name + "_"
	if name == "estimate" || name == "p_value" {
		prefix = ""
	}
	if isPValue {
		name = prefix + "p_value"
	}
	f.set(name, r.Estimate)
	parts := []string{"std_error", "lower", "upper", "truth"}
	for k, x := range []float64{r.StdError, r.Lower, r.Upper, r.Truth} {
		if !math.IsNaN(x) {
			f.set(prefix+parts[k], x)
		}
	}
}

func readResults(run *results.Run, c results.Cell, isSimDesign bool) (script.Data, error) {
	reader := newResultsReader(c.Units, isSimDesign)
	err := results.Read(run, c, reader.add)
	return reader.data(), err
}

// A resultsReader makes the data of summarise from a cell's rows. A SimDesign script gets its values
// alone, and if their order varies, each one's position in each result.
type resultsReader struct {
	values, positions *resultFrame
	isSimDesign       bool
	replication       int
	position          int
}

func newResultsReader(mostReplications int, isSimDesign bool) *resultsReader {
	return &resultsReader{
		values:      &resultFrame{columns: map[string]int{}, most: mostReplications},
		positions:   &resultFrame{columns: map[string]int{}, most: mostReplications},
		isSimDesign: isSimDesign,
	}
}

func (r *resultsReader) add(rows []results.Estimate) {
	for _, row := range rows {
		if row.Status == results.StatusFailed {
			continue
		}
		if row.Replication != r.replication {
			r.values.rows++
			r.positions.rows++
			r.replication = row.Replication
			r.position = 0
		}
		r.position++
		if r.isSimDesign {
			r.values.set(row.Parameter, row.Estimate)
			r.positions.set(script.PositionPrefix+row.Parameter, float64(r.position))
		} else {
			r.values.addWithParts(row)
		}
	}
}

func (r *resultsReader) data() script.Data {
	data := r.values.Data
	if r.positions.varies() {
		data.Names = append(data.Names, r.positions.Names...)
		data.Columns = append(data.Columns, r.positions.Columns...)
	}
	for j, column := range data.Columns {
		data.Columns[j] = column[:r.values.rows]
	}
	return data
}

func (f *resultFrame) varies() bool {
	for _, column := range f.Columns {
		if slices.ContainsFunc(column[:f.rows], func(x float64) bool { return x != column[0] }) {
			return true
		}
	}
	return false
}

// summarise returns the function's values, each with its SD over resamples of the replications.
func summarise(ctx context.Context, session *script.Session, f *script.Function, whole *script.Summary, row results.Summary) ([]results.Summary, error) {
	if err := summariseWhole(ctx, session, f, whole); err != nil {
		return nil, err
	}
	row.Value = math.NaN()
	row.MCSE = math.NaN()
	if whole.Failure != "" {
		row.Status = results.StatusFailed
		row.Reason = string(whole.Failure)
		return []results.Summary{row}, nil //nolint:nilerr // a failure is a row
	}
	row.Status = results.StatusOK
	row.Reason = strings.Join(whole.Warnings, "\n")
	row.N = len(whole.Data.Columns[0])
	again, err := resample(ctx, session, f, whole)
	if err != nil {
		return nil, err
	}
	var rows []results.Summary
	for _, v := range whole.Values {
		row.Measure = v.Name
		row.Value = v.Value
		row.MCSE = math.NaN()
		// If many resamples have no value, the others' spread would be too small.
		if values := again[v.Name]; 10*len(values) >= 9*resamples && row.N > 1 && isFinite(v.Value) {
			row.MCSE = spread(values)
		}
		rows = append(rows, row)
	}
	return rows, nil
}

func summariseWhole(ctx context.Context, session *script.Session, f *script.Function, whole *script.Summary) error {
	if whole.Data.Columns == nil {
		whole.Failure = "every replication failed"
		return nil
	}
	return session.Summarise(ctx, f, []*script.Summary{whole})
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// resample returns the finite values that each measure takes.
func resample(ctx context.Context, session *script.Session, f *script.Function, whole *script.Summary) (map[string][]float64, error) {
	session.Quiet = true
	rng := rand.New(rand.NewChaCha8(whole.Seed))
	frame := whole.Data
	values := map[string][]float64{}
	atOnce := max(1, resampledValues/(len(frame.Columns[0])*len(frame.Columns)))
	for left := resamples; left > 0; left -= atOnce {
		var calls []*script.Summary
		for range min(left, atOnce) {
			calls = append(calls, &script.Summary{Call: script.Call{Seed: whole.Seed, N: whole.N}, Data: resampled(frame, rng)})
		}
		if err := session.Summarise(ctx, f, calls); err != nil {
			return nil, err
		}
		for _, call := range calls {
			for _, v := range call.Values {
				if isFinite(v.Value) {
					values[v.Name] = append(values[v.Name], v.Value)
				}
			}
		}
	}
	return values, nil
}

// resampled draws the rows with replacement.
func resampled(frame script.Data, rng *rand.Rand) script.Data {
	n := len(frame.Columns[0])
	picks := make([]int, n)
	for i := range picks {
		picks[i] = rng.IntN(n)
	}
	drawn := script.Data{Names: frame.Names}
	for _, column := range frame.Columns {
		drawn.Columns = append(drawn.Columns, lists.Map(picks, func(i int) float64 { return column[i] }))
	}
	return drawn
}

// spread is the SD. Its sums keep one order, as gonum's do not.
func spread(values []float64) float64 {
	n, sum, squares := float64(len(values)), 0.0, 0.0
	for _, x := range values {
		sum += x - values[0]
	}
	for _, x := range values {
		d := x - values[0] - sum/n
		squares += float64(d * d)
	}
	return math.Sqrt(squares / (n - 1))
}
