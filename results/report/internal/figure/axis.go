package figure

import (
	"math"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/plot"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results/report/internal/notation"
)

// An Axis spans what its panel draws, unless it is fixed.
type Axis struct {
	Low, High float64
	fixed     bool
	Log       bool
	Title     string
	// Years says that the values are dates, as 2014.5. Bare leaves the labels to a neighbour with the same scale.
	Years, Bare bool
	ticks       []plot.Tick // chosen to suit the range if nil
}

var emptyAxis = Axis{Low: math.Inf(1), High: math.Inf(-1)}

// FixedAxis spans exactly low to high.
func FixedAxis(low, high float64) Axis { return Axis{Low: low, High: high, fixed: true} }

func (a *Axis) holds(v float64) bool { return !math.IsNaN(v) && (!a.Log || v > 0 || math.IsInf(v, 0)) }

// AddTick asks for a tick at v, in place of the round ones.
func (a *Axis) AddTick(v float64) { a.ticks = append(a.ticks, tick(v)) }

// AddNamedTick is AddTick with a label of its own.
func (a *Axis) AddNamedTick(v float64, label string) {
	label = notation.Plain(label)
	a.ticks = append(a.ticks, plot.Tick{Value: v, Label: label})
}

// label says so if the axis is logarithmic.
func (a *Axis) label(title notation.Formula) notation.Formula {
	if a.Log && title != (notation.Formula{}) {
		title = title.Followed(" (log scale)")
	}
	return title
}

// Cover widens the axis to hold v.
func (a *Axis) Cover(v float64) {
	if !a.fixed && !math.IsInf(v, 0) {
		a.Low, a.High = min(a.Low, v), max(a.High, v)
	}
}

func (a Axis) configure(out *plot.Axis, mostTicks float64) {
	if a.Low > a.High {
		a.Low, a.High = 1, 1
	}
	switch pad := 0.05 * (a.High - a.Low); {
	case a.Log:
		factor := max(1.1, math.Pow(a.High/a.Low, 0.07))
		a.Low, a.High, out.Scale = a.Low/factor, a.High*factor, plot.LogScale{}
	case !(pad > 1e-12*math.Abs(a.High)):
		pad = max(math.Abs(a.High)/10, 1e-12)
		fallthrough
	case !a.fixed:
		if a.High += pad; a.Low != 0 {
			a.Low -= pad
		}
	}
	if a.ticks == nil {
		a.ticks = a.roundTicks(mostTicks)
	}
	if a.Bare {
		a.ticks = lists.Map(a.ticks, func(t plot.Tick) plot.Tick { return plot.Tick{Value: t.Value, Label: " "} })
	}
	out.Min, out.Max, out.Tick.Marker, out.Padding = a.Low, a.High, plot.ConstantTicks(a.ticks), 0
	out.Label.Text, out.Label.TextStyle.Font.Size = a.label(notation.Words(a.Title)).Words, labelSize-1
	out.Tick.Label.Font.Size, out.Tick.Length = labelSize-1.5, 3
}

// roundTicks gives ticks at round numbers. The library's own
// choices crowd a small panel, and can leave a log axis with none.
func (a Axis) roundTicks(most float64) []plot.Tick {
	var values []float64
	if a.Years && a.High-a.Low < 2.5 {
		return a.dateTicks(most)
	}
	if a.Years {
		most = min(most, a.High-a.Low+0.01) // so that a step is a whole year
	}
	if decades := math.Log10(a.High / a.Low); a.Log && decades > 0.8 {
		multiples, step := []float64{1, 2, 5}, math.Ceil(decades/4)
		if 2.4*decades > most {
			multiples = multiples[:1]
		}
		for power := math.Floor(math.Log10(a.Low)); power <= math.Log10(a.High); power += step {
			for _, m := range multiples {
				values = append(values, m*math.Pow(10, power))
			}
		}
	} else {
		step := RoundStep((a.High - a.Low) / most)
		for i := range int(most) + 1 {
			values = append(values, (math.Ceil(a.Low/step)+float64(i))*step)
		}
	}
	var ticks []plot.Tick
	for _, v := range values {
		if a.Low <= v && v <= a.High {
			ticks = append(ticks, tick(v))
		}
	}
	return ticks
}

// RoundStep is the first of 1, 2, 5, 10 and so on, at any scale, that is at least the given step.
func RoundStep(least float64) float64 {
	step := math.Pow(10, math.Floor(math.Log10(least)))
	for i := 0; step < least; i++ {
		step *= []float64{2, 2.5, 2}[i%3]
	}
	return step
}

// Year is a date's place on an axis of Years.
func Year(t time.Time) float64 {
	days := time.Date(t.Year(), 12, 31, 0, 0, 0, 0, time.UTC).YearDay()
	return float64(t.Year()) + float64(t.YearDay()-1)/float64(days)
}

// dateTicks stand at the starts of months, or failing that of days.
func (a Axis) dateTicks(most float64) (ticks []plot.Tick) {
	for _, step := range [][2]int{{0, 1}, {0, 7}, {0, 14}, {1, 0}, {2, 0}, {3, 0}, {6, 0}, {12, 0}} {
		form := map[bool]string{true: "Jan 2006", false: "2 Jan 2006"}[step[0] > 0]
		ticks = nil
		for t := time.Date(int(a.Low), 1, 1, 0, 0, 0, 0, time.UTC); Year(t) <= a.High; t = t.AddDate(0, step[0], step[1]) {
			if Year(t) >= a.Low {
				ticks = append(ticks, plot.Tick{Value: Year(t), Label: t.Format(form)})
			}
		}
		if float64(len(ticks)) <= 0.7*most {
			break
		}
	}
	return ticks
}

// Share gives the axes the range of all of them.
func Share(axes ...*Axis) {
	all := emptyAxis
	for _, a := range axes {
		all.Low, all.High = min(all.Low, a.Low), max(all.High, a.High)
	}
	for _, a := range axes {
		a.Low, a.High = all.Low, all.High
	}
}

// TickOnlyWhatIsCovered keeps the ticks to the axis's range as it is now.
func (a *Axis) TickOnlyWhatIsCovered() {
	if a.ticks = []plot.Tick{}; a.High > a.Low {
		a.ticks = a.roundTicks(8)
	}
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

// LogAxisAt has ticks at the values, less those that would overprint.
func LogAxisAt(values []int) Axis {
	a := emptyAxis
	a.Log = true
	reach, last := math.Log(float64(values[len(values)-1])/float64(values[0])), 0.0
	for _, v := range values {
		t := tick(float64(v))
		if math.Log(t.Value/last) < reach/4.5 {
			t.Label = ""
		} else {
			last = t.Value
		}
		a.ticks = append(a.ticks, t)
		a.Cover(t.Value)
	}
	return a
}
