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
		sum := sha256.Sum256(fmt.Append(nil, settings))
		part := l.define(fmt.Sprintf("summarise-%x", sum[:4]), func() []study.Setting { return settings })
		c := source
		c.SourceUnits = source.Units
		c.Kind, c.Units, c.Source, c.Parts = results.Summaries, 1, source.ID, append(slices.Clone(source.Parts[1:]), part)
		rows := func(ctx context.Context, b *batch) (*results.Table, error) {
			frame, err := readResults(l.Stored, l.Manifest.Cells[i], !f.SimDesign)
			if err != nil {
				return nil, err
			}
			call := script.Call{Seed: script.StreamSeed(p.seed, "summarise", p.Section, p.size, 0), N: p.size}
			rows, err := summarise(ctx, b.session, f, call, frame, results.Summary{Process: c.Process, Model: c.Model, SampleSize: c.SampleSize, Number: 1})
			return results.NewTable(rows), err
		}
		l.add(c, Work{Cost: 0.2, Bytes: 64 * resampledValues, Code: Code{{f, script.Summarises}}, rows: rows})
	}
}

// readResults returns a row for each replication that did not fail. A value's parts are named as mu_std_error.
func readResults(run *results.Run, c results.Cell, withParts bool) (script.Data, error) {
	var frame script.Data
	columns, rows, last := map[string]int{}, 0, 0
	set := func(name string, x float64) {
		if _, known := columns[name]; !known {
			columns[name] = len(frame.Names)
			frame.Names, frame.Columns = append(frame.Names, name), append(frame.Columns, slices.Repeat([]float64{math.NaN()}, c.Units))
		}
		frame.Columns[columns[name]][rows-1] = x
	}
	err := results.Read(run, c, func(stored []results.Estimate) {
		for _, r := range stored {
			if r.Status == results.StatusFailed {
				continue
			}
			if r.Replication != last {
				rows, last = rows+1, r.Replication
			}
			name, isPValue := strings.CutPrefix(r.Parameter, results.PValuePrefix)
			prefix := name + "_"
			if name == "estimate" || name == "p_value" {
				prefix = ""
			}
			if isPValue {
				name = prefix + "p_value"
			}
			set(name, r.Estimate)
			for k, x := range []float64{r.StdError, r.Lower, r.Upper, r.Truth} {
				if !math.IsNaN(x) && withParts {
					set(prefix+[]string{"std_error", "lower", "upper", "truth"}[k], x)
				}
			}
		}
	})
	frame.Columns = lists.Map(frame.Columns, func(column []float64) []float64 { return column[:rows] })
	return frame, err
}

// summarise returns the function's values, each with its SD over resamples of the replications.
func summarise(ctx context.Context, session *script.Session, f *script.Function, call script.Call, frame script.Data, row results.Summary) ([]results.Summary, error) {
	whole := &script.Analysis{Call: call, Data: frame}
	if frame.Columns == nil {
		whole.Failure = "every replication failed"
	} else if err := session.Summarise(ctx, f, []*script.Analysis{whole}); err != nil {
		return nil, err
	}
	if row.Value, row.MCSE = math.NaN(), math.NaN(); whole.Failure != "" {
		row.Status, row.Reason = results.StatusFailed, string(whole.Failure)
		return []results.Summary{row}, nil //nolint:nilerr // a failure is a row
	}
	row.Status, row.Reason, row.N = results.StatusOK, strings.Join(whole.Warnings, "\n"), len(frame.Columns[0])
	again, err := resample(ctx, session, f, call, frame)
	return lists.Map(whole.Result.Estimates, func(v script.Value) results.Summary {
		row.Measure, row.Value, row.MCSE = v.Name, v.Value, math.NaN()
		// If many resamples have no value, the others' spread would be too small.
		if values := again[v.Name]; 10*len(values) >= 9*resamples && row.N > 1 && !math.IsNaN(v.Value) {
			row.MCSE = spread(values)
		}
		return row
	}), err
}

// resample returns the values that each measure takes.
func resample(ctx context.Context, session *script.Session, f *script.Function, call script.Call, frame script.Data) (map[string][]float64, error) {
	session.Quiet = true
	rng, n, values := rand.New(rand.NewChaCha8(call.Seed)), len(frame.Columns[0]), map[string][]float64{}
	atOnce := max(1, resampledValues/(n*len(frame.Columns)))
	for left := resamples; left > 0; left -= atOnce {
		var calls []*script.Analysis
		for range min(left, atOnce) {
			picks := lists.Map(frame.Columns[0], func(float64) int { return rng.IntN(n) })
			pick := func(column []float64) []float64 { return lists.Map(picks, func(i int) float64 { return column[i] }) }
			calls = append(calls, &script.Analysis{Call: call, Data: script.Data{Names: frame.Names, Columns: lists.Map(frame.Columns, pick)}})
		}
		if err := session.Summarise(ctx, f, calls); err != nil {
			return nil, err
		}
		for _, a := range calls {
			for _, v := range lists.Filter(a.Result.Estimates, func(v script.Value) bool { return a.Failure == "" && !math.IsNaN(v.Value) }) {
				values[v.Name] = append(values[v.Name], v.Value)
			}
		}
	}
	return values, nil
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
