package report

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

type axis struct {
	low, high float64
	fixed     bool
	log       bool
	ticks     []plot.Tick // chosen to suit the range if nil
}

var emptyAxis = axis{low: math.Inf(1), high: math.Inf(-1)}

func fixedAxis(low, high float64) axis { return axis{low: low, high: high, fixed: true} }

func (a *axis) holds(v float64) bool { return !math.IsNaN(v) && (!a.log || v > 0 || math.IsInf(v, 0)) }

func (a *axis) cover(v float64) {
	if !a.fixed && !math.IsInf(v, 0) {
		a.low, a.high = min(a.low, v), max(a.high, v)
	}
}

func (a axis) configure(out *plot.Axis, mostTicks float64) {
	if a.low > a.high {
		a.low, a.high = 1, 1
	}
	switch pad := 0.05 * (a.high - a.low); {
	case a.log:
		factor := max(1.1, math.Pow(a.high/a.low, 0.07))
		a.low, a.high, out.Scale = a.low/factor, a.high*factor, plot.LogScale{}
	case !(pad > 1e-12*math.Abs(a.high)):
		pad = max(math.Abs(a.high)/10, 1e-12)
		fallthrough
	case !a.fixed:
		if a.high += pad; a.low != 0 {
			a.low -= pad
		}
	}
	if a.ticks == nil {
		a.ticks = a.roundTicks(mostTicks)
	}
	out.Min, out.Max, out.Tick.Marker, out.Padding = a.low, a.high, plot.ConstantTicks(a.ticks), 0
	out.Tick.Label.Font.Size, out.Tick.Length = labelSize-1.5, 3
}

// roundTicks gives ticks at round numbers. The library's own
// choices crowd a small panel, and can leave a log axis with none.
func (a axis) roundTicks(most float64) []plot.Tick {
	var values []float64
	if decades := math.Log10(a.high / a.low); a.log && decades > 0.8 {
		multiples, step := []float64{1, 2, 5}, math.Ceil(decades/4)
		if 2.4*decades > most {
			multiples = multiples[:1]
		}
		for power := math.Floor(math.Log10(a.low)); power <= math.Log10(a.high); power += step {
			for _, m := range multiples {
				values = append(values, m*math.Pow(10, power))
			}
		}
	} else {
		step := math.Pow(10, math.Floor(math.Log10((a.high-a.low)/most)))
		for i := 0; (a.high-a.low)/step > most; i++ {
			step *= []float64{2, 2.5, 2}[i%3]
		}
		for i := range int(most) + 1 {
			values = append(values, (math.Ceil(a.low/step)+float64(i))*step)
		}
	}
	var ticks []plot.Tick
	for _, v := range values {
		if a.low <= v && v <= a.high {
			ticks = append(ticks, tick(v))
		}
	}
	return ticks
}

func tick(v float64) plot.Tick {
	// Ten digits hide the rounding errors of a multiple of the step.
	clean, _ := strconv.ParseFloat(strconv.FormatFloat(v+0, 'g', 10, 64), 64)
	label := strconv.FormatFloat(clean, 'f', -1, 64)
	if len(label) > 8 && (math.Abs(v) < 1e-4 || math.Abs(v) >= 1e7) {
		label = strconv.FormatFloat(clean, 'e', -1, 64)
	}
	return plot.Tick{Value: v, Label: strings.ReplaceAll(label, "-", "−")}
}

// logAxisAt has ticks at the values, less those that would overprint.
func logAxisAt(values []int) axis {
	a := emptyAxis
	a.log = true
	reach, last := math.Log(float64(values[len(values)-1])/float64(values[0])), 0.0
	for _, v := range values {
		t := tick(float64(v))
		if math.Log(t.Value/last) < reach/4.5 {
			t.Label = ""
		} else {
			last = t.Value
		}
		a.ticks = append(a.ticks, t)
		a.cover(t.Value)
	}
	return a
}
