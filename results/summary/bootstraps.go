package summary

import (
	"math"
	"slices"
	"strconv"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
)

// A Bootstrap describes the pooled draws of a statistic.
type Bootstrap struct {
	Draws int
	// Critical has the values at Options.TestLevels.
	Critical []float64
	// PValueMCSE is the error that a finite number of draws gives an observed p-value.
	PValueMCSE float64
	// Histogram is the outline of the draws' density; empty unless Options.Shapes is set.
	Histogram []Point
}

// Draws counts those of one statistic.
type Draws struct {
	// Of the Made draws, Dropped gave no statistic.
	Made, Dropped int
	// TooFew counts the replications in which that made it impossible to reject at one of Options.TestLevels.
	TooFew int
	// OverLimit is the 95% quantile of the first draws over that of the statistic's χ² limit, or 0 if it has none.
	OverLimit float64

	upper float64 // that quantile
}

// pooled has a statistic and its first draw, by unit. Both are NaN where they do not count.
type pooled struct{ values, draws []float64 }

const bootstrapSuffix = "_bootstrap"

func (r *Run) readBootstraps(run *results.Run, c results.Cell) error {
	first := len(r.Tests)
	flagsAt := r.flagsBehind(c)
	// A unit of observed data, or of a warp-speed bootstrap, has one draw, and the units are pooled.
	drawsEach, err := strconv.Atoi(r.Manifest.Setting("bootstrap "+c.Test, "bootstrap"))
	isPooled := c.Process == "" || err != nil
	if isPooled {
		drawsEach = 1
	}
	pools := map[*Test]pooled{}
	none := func() []float64 { return slices.Repeat([]float64{math.NaN()}, c.Units) }
	err = results.Read(run, c, func(rows []results.Bootstrap) {
		for _, row := range rows {
			t := r.testOf(first, c, row.Statistic+bootstrapSuffix, 0)
			o := outcome{replication: row.Number, value: row.Value, status: row.Status, flags: flagsAt(row.Number)}
			o.pValue = float64(1+row.AtOrAbove) / float64(1+row.Draws)
			lostAllDraws := row.Draws == 0 && !isPooled
			if math.IsNaN(row.Value) || lostAllDraws {
				o.pValue = math.NaN()
			}
			if !t.add(o, r.Options) {
				continue
			}
			t.Draws.Made += drawsEach
			t.Draws.Dropped += drawsEach - row.Draws
			losesLevel := func(level float64) bool { return canReject(drawsEach, level) && !canReject(row.Draws, level) }
			if !isPooled && slices.ContainsFunc(r.Options.TestLevels, losesLevel) {
				t.Draws.TooFew++
			}
			if pools[t].values == nil {
				pools[t] = pooled{none(), none()}
			}
			pools[t].values[row.Number-1] = row.Value
			pools[t].draws[row.Number-1] = row.FirstDraw
		}
	})
	for t, p := range pools {
		t.Draws.upper = upperQuantile(p.draws)
		if isPooled {
			t.pool(p, r.Options)
		}
	}
	return err
}

// canReject reports whether the least p-value of so many draws, 1/(draws + 1), reaches the level.
func canReject(draws int, level float64) bool { return level*float64(1+draws) >= 1-1e-9 }

// upperQuantile is the 95% one, or 0 if there are too few draws to tell it.
func upperQuantile(draws []float64) float64 {
	const level = 0.05
	sorted := slices.Sorted(slices.Values(known(draws)))
	if !canReject(len(sorted), level) {
		return 0
	}
	return criticalValue(sorted, level)
}

// compareDrawsWithLimits takes each bootstrap's degrees of freedom from the asymptotic test of the same statistic.
func (r *Run) compareDrawsWithLimits() {
	type statistic struct{ test, name string }
	freedom := map[statistic]int{}
	for _, t := range r.Tests {
		key := statistic{t.Test, t.Statistic + bootstrapSuffix}
		freedom[key] = max(freedom[key], t.DF)
	}
	for _, t := range r.Tests {
		if df := freedom[statistic{t.Test, t.Statistic}]; df > 0 {
			t.Draws.OverLimit = t.Draws.upper / chiSquared(df).Quantile(0.95)
		}
	}
}

// pool gives an observed statistic its p-value, (1 + draws at or above it)/(1 + draws), and a simulated one its rates.
func (t *Test) pool(p pooled, options Options) {
	draws := known(p.draws)
	slices.Sort(draws)
	t.Bootstrap = &Bootstrap{Draws: len(draws), Critical: lists.Map(options.TestLevels, func(level float64) float64 {
		if !canReject(len(draws), level) {
			return math.NaN()
		}
		return criticalValue(draws, level)
	})}
	if t.Process != "" {
		t.Rejections = lists.Map(options.TestLevels, func(level float64) Measure { return rateBeyond(p.values, p.draws, level) })
		if t.scores != nil {
			t.scores = p.values
		}
		return
	}
	below, _ := slices.BinarySearch(draws, t.Value)
	t.PValue = float64(1+len(draws)-below) / float64(1+len(draws))
	if len(draws) == 0 {
		t.PValue = math.NaN()
	}
	if t.Bootstrap.PValueMCSE = math.Sqrt(t.PValue * (1 - t.PValue) / float64(len(draws))); options.Shapes {
		t.Bootstrap.Histogram = histogram(draws)
	}
}

// histogram has about √n bins from 0, less any far tail of up to 1%.
func histogram(sorted []float64) []Point {
	bins := min(40, 3+int(math.Sqrt(float64(len(sorted)))))
	width := min(1.0001*quantile(sorted, 1), 2*quantile(sorted, 0.99)) / float64(bins)
	if !(width > 0) {
		return nil
	}
	outline := []Point{{}}
	for i := range bins {
		from, to := float64(i)*width, float64(i+1)*width
		first, _ := slices.BinarySearch(sorted, from)
		end, _ := slices.BinarySearch(sorted, to)
		height := float64(end-first) / float64(len(sorted)) / width
		outline = append(outline, Point{from, height}, Point{to, height})
	}
	return append(outline, Point{X: float64(bins) * width})
}
