package experiment

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/text"
)

// checkForm finds a function estimate that needs the data as they were drawn. It gets
// them as columns of numbers, and scripts rely on that, so it must be told to change.
func (a *audit) checkForm(ctx context.Context, session *script.Session, o *outcome) error {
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
		changed, err := a.changedBy(ctx, session, o, script.WithLogicals)
		if err != nil {
			return err
		}
		if changed != "" {
			columns := cmp.Or(strings.Join(d.Data.Logical, ", "), "all of them")
			return fmt.Errorf("%s: estimate(data, parameters) gets logical data (%s) as 0 and 1, and that changes %s.\n%s", f.Name(), columns, changed, remedy)
		}
	}
	changed, err := a.changedBy(ctx, session, o, script.AsDrawn)
	if changed != "" {
		a.remark(fmt.Sprintf("In %s, estimate(data, parameters) gets the data as columns of real numbers, and that changes %s. %s.", f.Name(), changed, remedy))
	}
	return err
}

// changedBy names the first value that another form of the data changes, and does so twice in the same way, or returns "".
func (a *audit) changedBy(ctx context.Context, session *script.Session, o *outcome, form script.Form) (string, error) {
	var changed []script.Value
	for try := range 2 {
		other := &script.Analysis{Call: o.sample.call("estimate"), Function: a.model.code()[0].Function, Form: form, IsWanted: true}
		err := session.Run(ctx, []*script.Replication{{Draw: o.sample.drawn, Analyses: []*script.Analysis{other}}})
		if err != nil || other.Failure != "" {
			return "", err
		}
		for _, v := range changedValues(o.result, &other.Result, a.model.Timings) {
			isSame := func(earlier script.Value) bool { return earlier.Name == v.Name && earlier.Value == v.Value }
			if try > 0 && slices.ContainsFunc(changed, isSame) {
				return v.Name, nil
			}
			changed = append(changed, v)
		}
		if changed == nil {
			break
		}
	}
	return "", nil
}

// changedValues allows for more than rounding, since whole numbers may take another path through a function than real ones.
func changedValues(was, now *script.Result, timings []string) []script.Value {
	before := slices.Concat(was.Estimates, was.PValues)
	after := slices.Concat(now.Estimates, now.PValues)
	if len(before) != len(after) {
		return nil
	}
	var changed []script.Value
	for i, v := range after {
		if math.Abs(before[i].Value-v.Value) > 1e-6*math.Abs(v.Value) && !text.NamesValue(timings, v.Name) {
			changed = append(changed, v)
		}
	}
	return changed
}
