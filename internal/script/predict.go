package script

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/text"
)

// A Prediction is a call of predict_ahead.
type Prediction struct {
	Call
	// Draw is the call that drew the series, if a script did.
	Draw *Draw
	// Series ends at the origin. Its first InSample values are those that the scheme estimates from.
	Series            []float64
	InSample, Horizon int
	// Steps has, for each step ahead, the point forecast or a value of each path.
	Steps [][]float64
}

// Predict calls predict_ahead once.
func (s *Session) Predict(ctx context.Context, f *Function, p *Prediction) error {
	t := p.step(actionPredict, f, Predicts)
	t.inSample = p.InSample
	t.isDelivered = true
	t.delivery = deliveryOf(Data{Columns: [][]float64{p.Series}}, f, Predicts)
	t.accept = p.accept
	if p.Draw != nil && f.IsOneFileWith(p.Draw.Function.Program) { // it finds what generate has left behind
		t.draw = p.Draw.drawing
	}
	return s.run(ctx, []*step{t}, nil)
}

// accept takes numbers by column. A reply without a count of columns is a vector.
func (p *Prediction) accept(r reply) error {
	columns, _ := strconv.Atoi(strings.Join(r.form.tagged("columns"), ""))
	got, n := text.Count(len(r.numbers), "number"), len(r.numbers)
	if columns > 0 {
		got = fmt.Sprintf("a matrix of %d by %d", n/columns, columns)
	}
	isPoint, isPaths := n == p.Horizon && columns <= 1, n > 0 && max(1, columns) == p.Horizon
	if !isPoint && !isPaths {
		return Failure(fmt.Sprintf("predict_ahead returned %s; it must return horizon = %d point forecasts, or a matrix with a path in each row and %[2]d columns", got, p.Horizon))
	}
	if slices.ContainsFunc(r.numbers, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
		return Failure("predict_ahead returned a value that is missing or infinite")
	}
	p.Steps = slices.Collect(slices.Chunk(r.numbers, n/p.Horizon))
	return nil
}
