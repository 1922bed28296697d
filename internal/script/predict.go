package script

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/text"
)

var (
	definesPredict = regexp.MustCompile(`(?m)^[ \t]*(predict_ahead\s*(<-|=)|def predict_ahead\b|from .* import .*\bpredict_ahead\b)`)
	definesAnalyse = regexp.MustCompile(`(?m)^[ \t]*((analy[sz]e|estimate)\s*(<-|=)\s*(function\b|lambda\b|\\\()|def (analy[sz]e|estimate)\b)`)
)

func (p *Program) mentions(definition *regexp.Regexp) bool {
	for name, content := range p.Files {
		if p.hasDriver() && HasDriver(name) && definition.Match(content) {
			return true
		}
	}
	return false
}

// Predicts reports whether the script or a helper defines predict_ahead. Like [Program.HasSummarise] it runs nothing.
func (p *Program) Predicts() bool { return p.mentions(definesPredict) }

// OnlyPredicts reports whether the script has predict_ahead, and no function that estimates.
func (f *Function) OnlyPredicts() bool {
	return f.Predicts() && f.Entry == "" && !f.mentions(definesAnalyse)
}

// A Prediction is a call of predict_ahead.
type Prediction struct {
	Call
	// Series ends at the origin. Its first InSample values are those that the scheme estimates from.
	Series            []float64
	InSample, Horizon int
	// Steps has, for each step ahead, the point forecast or a value of each path.
	Steps [][]float64
}

// Predict calls predict_ahead once.
func (s *Session) Predict(ctx context.Context, f *Function, p *Prediction) error {
	e, err := s.entry(ctx, f, Predicts)
	if err != nil {
		return err
	}
	data := Data{Columns: [][]float64{p.Series}}
	r := p.request(actionPredict, requestText(f, e, data, s.modes()...))
	r.columns, r.slot = data.Columns, p.InSample
	return s.run(ctx, f, []errand{{failure: &p.Failure, request: func(*worker) request { return r }, accept: p.accept}})
}

// accept takes numbers by column. A reply without a count of columns is a vector.
func (p *Prediction) accept(r reply) error {
	columns, _ := strconv.Atoi(strings.Join(r.tagged("columns"), ""))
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
