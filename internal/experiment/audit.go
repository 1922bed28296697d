package experiment

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/results"
)

// An audit looks at the first results of a cell that runs the user's code, and
// keeps what the reader of its tables should know.
type audit struct {
	model *model
	// named is set once the names have been looked at. repeated is shared by the points of a grid.
	named    atomic.Bool
	repeated *atomic.Bool

	mutex sync.Mutex
	found []string
}

func (l *layout) newAudit(p *point, m *model) *audit {
	key := [2]string{p.Section, m.Name}
	if l.repeats[key] == nil {
		l.repeats[key] = new(atomic.Bool)
	}
	return &audit{model: m, repeated: l.repeats[key]}
}

func (a *audit) remark(remark string) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.found = append(a.found, remark)
}

func (a *audit) remarks() string {
	if a == nil {
		return ""
	}
	a.mutex.Lock()
	defer a.mutex.Unlock()
	return strings.Join(a.found, "\n")
}

// audit returns an error only for results that are surely wrong.
func (e *Experiment) audit(ctx context.Context, b *batch, piece Piece) error {
	w := e.Work[piece.Cell]
	a := w.audit
	if a == nil || len(w.Code) == 0 || a.named.Load() {
		return nil
	}
	outcomes, err := w.outcomes(ctx, b) // the batch has them
	i := slices.IndexFunc(outcomes, func(o *outcome) bool { return o.failure == nil })
	if err != nil || i < 0 || a.named.Swap(true) {
		return err
	}
	o := outcomes[i]
	a.checkNames(o, b.truthOf(a.model).values)

	seconds := piece.Seconds + b.drawingSeconds()
	affordable := seconds < quickSeconds*float64(piece.Len()) || o.sample.number == 1 && e.Manifest.Cells[piece.Cell].Units >= 20
	if !affordable || a.repeated.Swap(true) {
		return nil
	}
	defer b.hush()()
	if b.again == nil || b.again.units.First != o.sample.number {
		b.again = b.only(o.sample.number)
	}
	rows, err := w.rows(ctx, b.again)
	if err != nil {
		return err
	}
	if what := Differs(piece.Rows.Unit(o.sample.number), rows, seconds, 0); what != "" {
		a.remark(fmt.Sprintf("The results of %s do not repeat: a replication that was computed twice differed in %s. A script keeps something from one call "+
			"to the next, or uses random numbers that mcrun cannot seed, as mclapply does without RNGkind(\"L'Ecuyer-CMRG\").", a.model.Name, what))
		return nil
	}
	return a.checkForm(ctx, b.session, o, seconds)
}

// checkNames finds a name that has lost its true value by a slip. R makes slope.x of c(slope = coef(fit)["x"]).
func (a *audit) checkNames(o *outcome, truths map[string]float64) {
	if o.result == nil {
		return
	}
	names := lists.Map(o.result.Estimates, func(v script.Value) string { return v.Name })
	for _, v := range o.result.Estimates {
		if _, known := truths[v.Name]; known || !math.IsNaN(v.Truth) {
			continue
		}
		for _, meant := range slices.Sorted(maps.Keys(truths)) {
			if remedy := slipFrom(meant, v.Name); remedy != "" && !slices.Contains(names, meant) {
				a.remark(fmt.Sprintf("%s returns %s, which has no true value; did you mean %s? %s", a.model.Name, v.Name, meant, remedy))
				return
			}
		}
	}
}

func slipFrom(meant, name string) (remedy string) {
	switch {
	case strings.HasPrefix(name, meant+"."):
		return "R joins the names in c(a = x) if x has one; write unname(x), or list(a = x)."
	case strings.ReplaceAll(meant, "_", "") == name && meant != name:
		return "R numbers a vector in c(a = x) without an underscore; write list(a = x)."
	case strings.EqualFold(meant, name):
		return "Capital letters matter in a name."
	default:
		return ""
	}
}

// checkForm finds a function estimate that needs the data as they were drawn. It gets
// them as columns of numbers, and scripts rely on that, so it must be told to change.
func (a *audit) checkForm(ctx context.Context, session *script.Session, o *outcome, seconds float64) error {
	d := o.sample.drawn
	if o.result == nil || d == nil {
		return nil
	}
	f := a.model.code()[0].Function
	if released, err := session.Load(ctx, f, script.Analyses); err != nil || !released {
		return err
	}
	const remedy = "Write it as analyse(condition, data), which gets the data as generate made them"
	if d.Data.Logical != nil {
		logical, err := o.sample.analyseAs(ctx, session, f, script.WithLogicals)
		if err != nil {
			return err
		}
		if changed := changedValue(o.result, logical, seconds); changed != "" {
			columns := cmp.Or(strings.Join(d.Data.Logical, ", "), "all of them")
			return fmt.Errorf("%s: estimate(data, parameters) gets logical data (%s) as 0 and 1, and that changes %s.\n%s", f.Name(), columns, changed, remedy)
		}
	}
	asDrawn, err := o.sample.analyseAs(ctx, session, f, script.AsDrawn)
	if changed := changedValue(o.result, asDrawn, seconds); changed != "" {
		a.remark(fmt.Sprintf("In %s, estimate(data, parameters) gets the data as columns of real numbers, and that changes %s. %s.", f.Name(), changed, remedy))
	}
	return err
}

// analyseAs calls a released function once more, with the data in another form.
func (s *sample) analyseAs(ctx context.Context, session *script.Session, f *script.Function, form script.Form) (*script.Analysis, error) {
	a := &script.Analysis{Call: s.call("estimate"), Function: f, Form: form, IsWanted: true}
	return a, session.Run(ctx, []*script.Replication{{Draw: s.drawn, Analyses: []*script.Analysis{a}}})
}

// changedValue names the first value that another analysis has changed by more than rounding, or is "".
func changedValue(was *script.Result, now *script.Analysis, seconds float64) string {
	before, after := slices.Concat(was.Estimates, was.PValues), slices.Concat(now.Result.Estimates, now.Result.PValues)
	for i := 0; i < len(before) && len(before) == len(after) && now.Failure == ""; i++ {
		x, y := before[i].Value, after[i].Value
		if math.Abs(x-y) > 1e-6*math.Abs(y) && !isTiming(before[i].Name, x, y, seconds) {
			return before[i].Name
		}
	}
	return ""
}

var timingName = regexp.MustCompile(`(?i)time|elapsed|sec(ond)?s?\b|duration|cpu|\.self\b`)

// isTiming goes by the name, or by two values that a quick call of so many seconds may have measured of itself.
func isTiming(name string, x, y, seconds float64) bool {
	return min(x, y) >= 0 && (timingName.MatchString(name) || max(x, y) <= min(seconds, 0.05) && !strings.HasPrefix(name, results.PValuePrefix))
}

// Differs names the first value in which two computations of a unit differ, or returns "".
// The unit took so many seconds, and a computing time that it returns is no difference.
// With a tolerance, neither is the way that a search went.
func Differs(a, b *results.Table, seconds, tolerance float64) string {
	for _, d := range a.Differences(b) {
		allowed := tolerance * max(math.Abs(d.A), math.Abs(d.B), tolerance)
		if strings.HasSuffix(d.Column, "std_error") { // it comes from differences of a gradient, in a direction that may be flat
			allowed *= 50
		}
		isNear := math.Abs(d.A-d.B) <= allowed
		if tolerance > 0 && (isNear || strings.HasPrefix(d.Column, "starts")) {
			continue
		}
		if d.Column != "estimate" || !isTiming(d.Name, d.A, d.B, seconds) {
			return d.String()
		}
	}
	return ""
}
