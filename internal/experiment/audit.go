package experiment

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/mcrun/mcrun/internal/agreement"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/results"
)

// An audit looks at the results of a cell that runs the user's code, and keeps what the reader of its tables should know.
type audit struct {
	model *model
	// named is set once the names have been looked at, and repeated once a replication has been computed twice.
	named, repeated atomic.Bool
	// formed is set once the form of the data has been tried. The points of a grid share it.
	formed  *atomic.Bool
	endings endings

	mutex sync.Mutex
	found []string
	// unsteady are the values that differed when the replication was computed twice.
	unsteady []string
}

func (l *layout) newAudit(p *point, m *model) *audit {
	key := [2]string{p.Section, m.Name}
	if l.forms[key] == nil {
		l.forms[key] = new(atomic.Bool)
	}
	return &audit{model: m, formed: l.forms[key]}
}

func (a *audit) remark(remark string) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if !slices.Contains(a.found, remark) {
		a.found = append(a.found, remark)
	}
}

// describe fills in a stamp's account of the results.
func (a *audit) describe(stamp *results.Stamp) {
	if a == nil {
		return
	}
	a.mutex.Lock()
	defer a.mutex.Unlock()
	stamp.Remarks = strings.Join(a.found, "\n")
	stamp.Unsteady = strings.Join(a.unsteady, "\n")
}

// An allowance keeps what is computed twice to a small share of the work.
type allowance struct {
	mutex       sync.Mutex
	work, spent float64
}

const (
	allowedShare   = 0.02
	allowedSeconds = 2.0
)

func (a *allowance) earn(seconds float64) {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.work += seconds
}

// spend reports whether so many seconds are left, and takes them if they are.
func (a *allowance) spend(seconds float64) bool {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if a.spent+seconds > allowedSeconds+allowedShare*a.work {
		return false
	}
	a.spent += seconds
	return true
}

func (w Work) awaitsAudit() bool {
	return w.audit != nil && len(w.Code) > 0 && !w.audit.repeated.Load()
}

// audit returns an error only for results that are surely wrong.
func (e *Experiment) audit(ctx context.Context, b *batch, piece Piece) error {
	w := e.Work[piece.Cell]
	a := w.audit
	e.allowance.earn(piece.Seconds)
	if !w.awaitsAudit() {
		return nil
	}
	outcomes, err := w.outcomes(ctx, b) // the batch has them
	i := slices.IndexFunc(outcomes, func(o *outcome) bool { return o.failure == nil })
	if err != nil || i < 0 {
		return err
	}
	o := outcomes[i]
	if !a.named.Swap(true) {
		a.checkNames(o, b.truthOf(a.model).values)
	}

	// On a cluster each task may have too few slow replications, so the one with the first of many takes it on.
	isFirstOfMany := o.sample.number == 1 && allowedShare*float64(e.Manifest.Cells[piece.Cell].Units) >= 1
	isAffordable := isFirstOfMany || e.allowance.spend(piece.Seconds/float64(piece.Len()))
	if !isAffordable || a.repeated.Swap(true) {
		return nil
	}
	defer b.hush()()
	isSteady, err := a.checkRepeat(ctx, w, b, piece, o.sample.number)
	if err != nil || !isSteady || a.formed.Swap(true) {
		return err
	}
	return a.checkForm(ctx, b.session, o)
}

// checkRepeat computes a replication of the piece again. The cells of a batch share that.
func (a *audit) checkRepeat(ctx context.Context, w Work, b *batch, piece Piece, number int) (isSteady bool, err error) {
	if b.again == nil || b.again.units.First != number {
		b.again = b.only(number)
	}
	rows, err := w.rows(ctx, b.again)
	if err != nil {
		return false, err
	}
	judge := agreement.Judge{Values: func(name, column string) ([]float64, error) { return piece.Rows.Values(name, column), nil }}
	changes, err := judge.Compare(piece.Rows.Unit(number), rows)
	var names []string
	for _, change := range agreement.Beyond(changes, a.model.Timings) {
		names = append(names, change.Subject())
	}
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.unsteady = lists.Distinct(names)
	return names == nil, err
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

// Recompute returns the rows of one unit for each of the cells, which must be of one group. What the scripts print is dropped.
func (e *Experiment) Recompute(ctx context.Context, cells []int, unit int) ([]*results.Table, error) {
	b := e.newBatch(cells, results.Range{First: unit, Last: unit})
	defer b.session.Close()
	b.session.Quiet = true
	b.isCheck = true
	tables := make([]*results.Table, len(cells))
	for i, cell := range cells {
		var err error
		if tables[i], err = e.Work[cell].rows(ctx, b); err != nil {
			return nil, err
		}
	}
	return tables, nil
}
