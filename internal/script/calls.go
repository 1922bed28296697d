package script

import (
	"crypto/sha256"
	"fmt"
	"math"
	"slices"
	"strings"
)

// A Call is one use of a function: what it is given beside its data, and how it went.
type Call struct {
	Seed [32]byte
	// N is the sample size, or 0 if the study has none.
	N, Replication int
	Warnings       []string
	// Failure is empty unless this call failed.
	Failure Failure
	// Seconds is what a model's function took, if it is a script's.
	Seconds float64
	// Endings stand for the states in which it left the random number generators. Python tells only of those that the call has seeded or made.
	Endings []uint64
}

// Err is the call's Failure, or nil.
func (c *Call) Err() error {
	if c.Failure == "" {
		return nil
	}
	return c.Failure
}

func (c *Call) step(a action, f *Function, role Role) *step {
	return &step{request: request{action: a, n: c.N, replication: c.Replication, seed: c.Seed}, function: f, role: role, call: c}
}

// A Draw is a call of generate. A script's data stay in its interpreter until the next draw.
type Draw struct {
	Call
	Function *Function
	// Probe asks for the Trace.
	Probe bool
	Trace Trace

	// WantsNumbers asks for Data. If they cannot be had, Refusal says why.
	WantsNumbers bool
	Data         Data
	Refusal      Failure

	drawing, exporting, packing *step
	parcel                      []byte
	// files are what the call changed in its folder. They are known only where a model is in another file.
	files    []change
	hasFiles bool
}

// A Trace tells two draws apart.
type Trace struct {
	// Data is a checksum of the data. Generators is one of the state in which the call
	// left the random number generators, or is empty if it used none that mcrun knows.
	Data, Generators string
}

// prepare makes the draw's step, for a function that is released or not.
func (d *Draw) prepare(isReleased bool) error {
	if d.drawing != nil {
		return nil
	}
	if isReleased && d.N == 0 {
		return fmt.Errorf("%s has generate(n, parameters), which needs sample_sizes; add them to the study, or write generate(condition)", d.Function.Name())
	}
	d.drawing = d.step(actionGenerate, d.Function, Generates)
	d.drawing.isProbe = d.Probe
	if !d.Function.hasDriver() {
		d.drawing.text = commandText(d.Function, nil)
		d.drawing.accept = d.acceptFromCommand
	} else if d.Probe {
		d.drawing.accept = d.acceptTrace
	}
	return nil
}

func (d *Draw) acceptTrace(r reply) error {
	d.Trace.Data = strings.Join(r.form.tagged("data"), "")
	d.Trace.Generators = strings.Join(r.form.tagged("generators"), "")
	return nil
}

func (d *Draw) acceptFromCommand(r reply) error {
	if d.Probe {
		d.Trace.Data = fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, r.numbers)))
		// Nothing is known of a command's generator, and whole numbers may be equal by chance.
		if !slices.ContainsFunc(r.numbers, func(x float64) bool { return x != math.Trunc(x) }) {
			d.Trace.Generators = fmt.Sprint(d.Replication)
		}
	}
	data, err := r.columns()
	if err != nil {
		return err
	}
	return d.setData(data, d.N)
}

func (d *Draw) setData(data Data, rows int) error {
	if err := data.check(rows); err != nil {
		return err
	}
	d.Data = data
	return nil
}

// taking returns a step that takes the data as generate returned them.
func (d *Draw) taking(a action, accept func(reply) error) *step {
	t := new(Call).step(a, d.Function, Generates)
	t.draw = d.drawing
	t.needsUntouched = true
	t.isQuiet = true
	t.accept = accept
	return t
}

// export returns the step that sets Data. A released function must return N rows.
func (d *Draw) export(isReleased bool) *step {
	if d.exporting != nil {
		return d.exporting
	}
	d.exporting = d.taking(actionExport, func(r reply) error {
		data, err := r.items()
		if err != nil {
			return err
		}
		return d.setData(data, d.N*bit(isReleased))
	})
	d.exporting.n = d.N * bit(isReleased)
	return d.exporting
}

func (d *Draw) pack() *step {
	if d.packing != nil {
		return d.packing
	}
	d.packing = d.taking(actionPack, func(r reply) error {
		d.parcel = r.parcel
		return nil
	})
	return d.packing
}

func (d *Draw) noteRefusal() {
	if d.exporting != nil && d.Failure == "" {
		d.Refusal = d.exporting.call.Failure
	}
}

// An Analysis is a call of a model's function.
type Analysis struct {
	Call
	Function *Function
	// IsWanted asks for the Result. An analysis that is not wanted still runs if a later one of its file does.
	IsWanted bool
	// Form is for trying a released function on other data than it usually gets.
	Form   Form
	Result Result

	source  source
	calling *step
}

// A Form is a way to give data to a released function.
type Form int

// The forms.
const (
	AsRealNumbers Form = iota
	WithLogicals
	AsDrawn
)

// IsDone reports whether the analysis has its outcome.
func (a *Analysis) IsDone() bool { return a.calling != nil && a.calling.isDone }

// deliveryOf returns the step that gives a driver plain numbers.
func deliveryOf(data Data, f *Function, role Role) *step {
	t := new(Call).step(actionTakeNumbers, f, role)
	t.text = data.layout()
	t.columns = data.Columns
	return t
}
