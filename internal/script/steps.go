package script

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A step is one request, and what becomes of its reply.
type step struct {
	request
	function *Function
	role     Role
	// call gets its warnings and its failure. accept reads a reply that has no error; it may be nil.
	call   *Call
	accept func(reply) error

	// These must be the latest of their kind in the interpreter, and are sent again if they are not:
	// the draw, the delivery of data, and the model before this one in its file.
	draw, delivery, after *step
	// needsUntouched says that no model may have run since the draw.
	needsUntouched bool
	// refusal, if set, says why the data do not suit the step, once their delivery is done.
	refusal func() Failure

	// isDone is set once it has its outcome. isBarred says that it cannot run, or ends the interpreter if it does.
	isDone, isBarred bool
}

// held says what an interpreter holds, or will once it has answered all that was sent.
type held struct{ draw, delivery, model *step }

// previous is the latest model before this one that can run.
func (t *step) previous() *step {
	before := t.after
	for before != nil && before.isBarred {
		before = before.after
	}
	return before
}

// settleIfLacking gives the step the failure of its data, if they have one, and reports whether they do.
func (t *step) settleIfLacking() bool {
	if t.refusal != nil && t.delivery.isDone {
		if failure := t.refusal(); failure != "" {
			t.fail(failure)
			return true
		}
	}
	for _, source := range []*step{t.draw, t.delivery} {
		if source != nil && source.call.Failure != "" {
			t.fail(source.call.Failure)
			return true
		}
	}
	return false
}

// fail bars the step. A model that is only run again keeps the outcome that it has.
func (t *step) fail(failure Failure) {
	if !t.isDone || t.action != actionAnalyse {
		t.call.Failure = failure
	}
	t.isDone = true
	t.isBarred = true
}

// appendStep adds the step to a sequence, after those that the interpreter needs first.
func (h *held) appendStep(sequence []*step, t *step) []*step {
	if t.draw != nil && (h.draw != t.draw || t.needsUntouched && h.model != nil) {
		sequence = h.appendStep(sequence, t.draw)
	}
	if t.delivery != nil && t.delivery.needsUntouched && h.delivery != t.delivery {
		sequence = h.appendStep(sequence, t.delivery)
	}
	if before := t.previous(); before != nil && h.model != before {
		sequence = h.appendStep(sequence, before)
	}
	if t.delivery != nil && h.delivery != t.delivery {
		sequence = h.appendStep(sequence, t.delivery)
	}
	switch t.action {
	case actionGenerate:
		h.draw = t
		h.model = nil
	case actionTakeNumbers, actionTakeParcel:
		h.delivery = t
	case actionExport:
		if t.isDelivered {
			h.delivery = t
		}
	case actionAnalyse, actionPredict:
		h.model = t
	default: // the others change nothing
	}
	return append(sequence, t)
}

// run gives each step its outcome. They must be of one program. It sends many requests at once, and lets the replies
// gather, since a system call for each would take as long as a quick function does. After a crash or a timeout
// the rest go to a new worker. prepare, unless it is nil, is called with each worker before it gets any.
func (s *Session) run(ctx context.Context, steps []*step, prepare func(*worker) error) error {
	gathers := true
	for _, t := range steps {
		gathers = gathers && t.function.Timeout == 0
	}
	for {
		steps = slices.DeleteFunc(steps, func(t *step) bool { return t.isDone || t.settleIfLacking() })
		if len(steps) == 0 {
			return nil
		}
		w, err := s.workerFor(ctx, steps[0].function)
		if err == nil && prepare != nil {
			err = prepare(w)
		}
		if err != nil {
			return err
		}
		var sequence []*step
		for _, t := range steps[:min(len(steps), w.program.language().mostAtOnce)] {
			sequence = w.appendStep(sequence, t)
		}
		last, err := s.exchange(ctx, w, sequence, gathers)
		if w.folder.hasVanished() && ctx.Err() == nil { // and so no outcome can be trusted
			return s.folderError(errVanished)
		}
		if err == nil {
			continue
		}
		s.drop(w)
		failure, isFailure := errors.AsType[Failure](err)
		switch {
		case !isFailure:
			return err
		case gathers && len(sequence) > 1 && strings.HasPrefix(string(failure), crashed):
			gathers = false // replies may be lost, so find out which call it was
		default:
			last.fail(failure.of(w.program))
		}
	}
}

// exchange settles the steps in turn. After an error, which is that of the returned step, the worker must be dropped.
func (s *Session) exchange(ctx context.Context, w *worker, sequence []*step, gathers bool) (*step, error) {
	defer context.AfterFunc(ctx, w.kill)()
	uses := make([]*use, len(sequence))
	for i, t := range sequence {
		u, err := w.useOf(t.function, t.role)
		if err != nil {
			return t, err
		}
		uses[i] = u
		r := t.requestFor(u)
		r.isQuiet = t.isQuiet || t.isDone || s.Quiet || s.pool.Quiet
		r.isAwaited = !gathers || i == len(sequence)-1
		w.add(&r)
	}
	w.send()
	for i, t := range sequence {
		answer, err := w.await(ctx, t.action, uses[i].form, w.timeoutOf(t.function))
		if ctx.Err() != nil {
			return t, context.Cause(ctx)
		}
		if err != nil {
			return t, err
		}
		// A reply without a form is an error's, or that of a model whose draw has failed.
		if t.action == actionAnalyse && answer.form != noText {
			uses[i].form = answer.form
		}
		s.pool.addTo(&s.pool.packages, answer.notes.packages)
		if err := t.settle(answer); err != nil {
			return t, err
		}
	}
	return nil, nil
}

// requestFor tells a driver of the use the first time that it is called.
func (t *step) requestFor(u *use) request {
	r := t.request
	r.use = u.number
	if t.function.hasDriver() && r.action < actionLoad && !u.isDefined {
		r.text = u.definition(t.function)
		u.isDefined = true
	}
	return r
}

// settle returns an error only if the worker cannot go on. Our drivers can after any
// error in a script. The protocol promises a command a new start.
func (t *step) settle(r reply) error {
	program := t.function.Program
	if r.notes.stop != "" {
		return fmt.Errorf("%s: %s", program.Name(), r.notes.stop)
	}
	if t.settleIfLacking() {
		return nil
	}
	var err error
	switch {
	case r.notes.failure != "":
		if setback := r.notes.setback(program); setback != nil {
			return setback
		}
		err = r.notes.failure
	case !t.isDone:
		t.call.Warnings = r.notes.warnings
		t.call.Seconds = r.seconds
		t.call.Endings = r.notes.endings
		if r.ending != 0 {
			t.call.Endings = []uint64{r.ending}
		}
		if t.accept != nil {
			err = t.accept(r)
		}
	}
	failure, isFailure := errors.AsType[Failure](err)
	if err != nil && (!isFailure || !program.hasDriver()) {
		return err
	}
	if isFailure && (!t.isDone || t.action != actionAnalyse) {
		t.call.Failure = failure.of(program)
	}
	t.isDone = true
	return nil
}
