package script

import (
	"cmp"
	"context"
	"fmt"
	"slices"
)

// A Replication is one pass of the plain loop.
type Replication struct {
	// Draw is nil if no script draws the data. They are then given as Data.
	Draw *Draw
	Data Data
	// Analyses are in the order of the study's models.
	Analyses []*Analysis

	deliveries []delivery
}

// A source is where an analysis gets its data.
type source int

const (
	notYetKnown source = iota
	// fromDraw is the interpreter's own copy, and fromParcel that of another interpreter of the language.
	fromDraw
	fromParcel
	// The others are plain numbers. A released function has always got logical values as 0 and 1.
	// In the file that drew them it gets its own interpreter's, which spares the wait for mcrun.
	fromNumbers
	fromRealNumbers
	fromOwnRealNumbers
)

func (s source) isReal() bool { return s == fromRealNumbers || s == fromOwnRealNumbers }

// A delivery serves all of a file's models that have the same source.
type delivery struct {
	source source
	*step
}

// Run draws the replications, and makes their wanted analyses. They must be of one point, with the same models. It can be
// called again when more is wanted. That costs no second draw if there is only one replication, and the session has drawn no other.
func (s *Session) Run(ctx context.Context, replications []*Replication) error {
	isReleased := false
	if d := replications[0].Draw; d != nil {
		var err error
		if isReleased, err = s.Load(ctx, d.Function, Generates); err != nil {
			return err
		}
	}
	for _, r := range replications {
		if err := s.prepare(ctx, r, isReleased); err != nil {
			return err
		}
	}
	if !replications[0].takesTurns() {
		return s.runTogether(ctx, replications, isReleased)
	}
	for _, r := range replications {
		if err := s.runInTurn(ctx, r, isReleased); err != nil {
			return err
		}
	}
	return nil
}

func (s *Session) prepare(ctx context.Context, r *Replication, isReleased bool) error {
	if r.Draw != nil {
		if err := r.Draw.prepare(isReleased); err != nil {
			return err
		}
	}
	for _, a := range r.Analyses {
		if a.source != notYetKnown {
			continue
		}
		takesNumbers, err := s.Load(ctx, a.Function, Analyses)
		if err != nil {
			return err
		}
		a.source = r.sourceFor(a, takesNumbers)
	}
	return nil
}

func (r *Replication) sourceFor(a *Analysis, isReleased bool) source {
	isOwn := r.Draw != nil && r.Draw.Function.hasDriver() && a.Function.IsOneFileWith(r.Draw.Function.Program)
	switch {
	case isReleased && a.Form == AsRealNumbers && isOwn:
		return fromOwnRealNumbers
	case isReleased && a.Form == AsRealNumbers:
		return fromRealNumbers
	case a.Form == WithLogicals, r.Draw == nil, !r.Draw.Function.hasDriver():
		return fromNumbers
	case isOwn:
		return fromDraw
	case a.Function.language() == r.Draw.Function.language():
		return fromParcel
	default:
		return fromNumbers
	}
}

// takesTurns reports whether the data pass through mcrun between the draw and an analysis.
func (r *Replication) takesTurns() bool {
	needsMcrun := func(a *Analysis) bool { return a.source != fromDraw && a.source != fromOwnRealNumbers }
	return r.Draw != nil && slices.ContainsFunc(r.Analyses, needsMcrun)
}

// runTogether gives each program all of its steps at once.
func (s *Session) runTogether(ctx context.Context, replications []*Replication, isReleased bool) error {
	var steps []*step
	for _, r := range replications {
		steps = r.appendDrawing(steps, isReleased)
		steps = r.appendAnalyses(steps)
	}
	for _, own := range byProgram(steps) {
		if err := s.run(ctx, own, nil); err != nil {
			return err
		}
	}
	for _, r := range replications {
		if r.Draw != nil {
			r.Draw.noteRefusal()
		}
	}
	return nil
}

// runInTurn finishes one replication before the next is drawn, since its data may stand for a file or another thing that
// the next draw replaces. The process's own models come last, so that they cannot change such a thing for the others.
func (s *Session) runInTurn(ctx context.Context, r *Replication, isReleased bool) error {
	if err := s.drawForOthers(ctx, r, isReleased); err != nil {
		return err
	}
	d := r.Draw
	d.noteRefusal()
	var own []*step
	for _, steps := range byProgram(r.appendAnalyses(nil)) {
		if steps[0].function.IsOneFileWith(d.Function.Program) {
			own = steps
			continue
		}
		if err := s.run(ctx, steps, func(w *worker) error { return s.mirror(d, w) }); err != nil {
			return err
		}
	}
	return s.run(ctx, own, nil)
}

// drawForOthers makes the draw the process's latest, with its data in each form that a model needs, and with the files that it wrote.
func (s *Session) drawForOthers(ctx context.Context, r *Replication, isReleased bool) error {
	d := r.Draw
	steps := r.appendDrawing(nil, isReleased)
	isOther := func(a *Analysis) bool { return !a.IsDone() && !a.Function.IsOneFileWith(d.Function.Program) }
	if d.Failure != "" || !slices.ContainsFunc(r.Analyses, isOther) {
		return s.run(ctx, steps, nil)
	}
	w, err := s.workerFor(ctx, d.Function)
	if err != nil {
		return err
	}
	if d.hasFiles && w.draw == d.drawing {
		return s.run(ctx, steps, nil)
	}
	if d.drawing.isDone { // another draw has come since, or a model may have changed its files
		w.held = held{}
		d.drawing.isDone = false
		d.drawing.isQuiet = true
	}
	var drawer *worker
	err = s.run(ctx, steps, func(w *worker) error {
		drawer = w
		return s.folderError(w.watch())
	})
	if err != nil || d.Failure != "" || s.core[d.Function.key()] != drawer {
		return err
	}
	paths, err := drawer.folder.scan()
	if err == nil {
		d.files, err = drawer.folder.read(paths)
	}
	d.hasFiles = true
	return s.folderError(err)
}

// watch passes over what the program has written so far.
func (w *worker) watch() error {
	_, err := w.folder.scan()
	if !w.isWatched {
		w.isWatched = true
		w.loadedPaths = len(w.folder.written)
	}
	return err
}

// mirror makes the draw's changes to files in another worker's folder.
func (s *Session) mirror(d *Draw, w *worker) error {
	if w.mirrored == d {
		return nil
	}
	w.mirrored = d
	return s.folderError(w.folder.apply(d.files))
}

// appendDrawing adds the draw, and the steps that take its data for every analysis, wanted yet or not.
func (r *Replication) appendDrawing(steps []*step, isReleased bool) []*step {
	d := r.Draw
	if d == nil {
		return steps
	}
	has := func(sources ...source) bool {
		return slices.ContainsFunc(r.Analyses, func(a *Analysis) bool { return slices.Contains(sources, a.source) })
	}
	steps = append(steps, d.drawing)
	if has(fromParcel) {
		steps = append(steps, d.pack())
	}
	if d.Function.hasDriver() && (d.WantsNumbers || has(fromNumbers, fromRealNumbers, fromOwnRealNumbers)) {
		export := d.export(isReleased)
		export.isDelivered = export.isDelivered || has(fromOwnRealNumbers)
		steps = append(steps, export)
	}
	return steps
}

// appendAnalyses adds the wanted ones. Those that need data from mcrun must have them by now.
func (r *Replication) appendAnalyses(steps []*step) []*step {
	for i, a := range r.Analyses {
		if a.calling == nil {
			a.calling = r.stepOf(a, r.Analyses[:i])
		}
		a.calling.isQuiet = !a.IsWanted
		if a.IsWanted {
			steps = append(steps, a.calling)
		}
	}
	return steps
}

func (r *Replication) stepOf(a *Analysis, earlier []*Analysis) *step {
	t := a.step(actionAnalyse, a.Function, Analyses)
	t.accept = a.accept
	for _, before := range slices.Backward(earlier) {
		if before.Function.IsOneFileWith(a.Function.Program) {
			t.after = before.calling
			break
		}
	}
	if r.Draw != nil && a.Function.IsOneFileWith(r.Draw.Function.Program) {
		t.draw = r.Draw.drawing
	}
	if a.source == fromDraw {
		return t
	}
	if a.source == fromOwnRealNumbers {
		t.isDelivered = true
		t.delivery = r.Draw.exporting
		t.refusal = func() Failure {
			r.Draw.noteRefusal()
			_, failure := r.dataFor(a)
			return failure
		}
		return t
	}
	data, failure := r.dataFor(a)
	if failure != "" {
		t.fail(failure)
		return t
	}
	if a.source == fromRealNumbers {
		t.n = len(data.Columns[0])
	}
	if !a.Function.hasDriver() {
		t.text = commandText(a.Function, data.Names)
		t.columns = data.Columns
		return t
	}
	t.isDelivered = true
	t.delivery = r.deliveryFor(a, data)
	return t
}

// dataFor returns the numbers that an analysis gets, if it gets numbers, or why it can have no data.
func (r *Replication) dataFor(a *Analysis) (Data, Failure) {
	d := r.Draw
	switch {
	case d == nil:
		return r.Data, ""
	case d.Failure != "":
		return Data{}, d.Failure
	case a.source == fromParcel:
		return Data{}, d.packing.call.Failure
	}
	data := d.Data
	lack := data.Omitted
	can := "only numbers"
	if a.source.isReal() {
		data.Logical = nil
		lack = cmp.Or(lack, data.notATable())
		can = "only a table of numbers"
	}
	failure := d.Refusal
	if failure == "" && lack != "" {
		failure = Failure(lack).of(d.Function.Program)
	}
	if failure == "" {
		return data, ""
	}
	const remedy = "a function analyse(condition, data) in the same language gets any data"
	return Data{}, failure + Failure(fmt.Sprintf(", since %s can get %s; %s", a.Function.Name(), can, remedy))
}

func (r *Replication) deliveryFor(a *Analysis, data Data) *step {
	for _, known := range r.deliveries {
		if known.source == a.source && known.function.IsOneFileWith(a.Function.Program) {
			return known.step
		}
	}
	t := deliveryOf(data, a.Function, Analyses)
	if a.source == fromParcel {
		t.action = actionTakeParcel
		t.parcel = r.Draw.parcel
	}
	r.deliveries = append(r.deliveries, delivery{a.source, t})
	return t
}

func (a *Analysis) accept(r reply) (err error) {
	isReleased := a.source.isReal() || a.Form != AsRealNumbers
	a.Result, err = r.result(isReleased)
	if err != nil {
		return err
	}
	a.Warnings = append(slices.Clip(a.Warnings), a.Result.infinite...)
	return a.Result.check()
}

// byProgram keeps the order of each program's steps.
func byProgram(steps []*step) [][]*step {
	var groups [][]*step
	for _, t := range steps {
		i := slices.IndexFunc(groups, func(group []*step) bool { return group[0].function.IsOneFileWith(t.function.Program) })
		if i < 0 {
			groups = append(groups, []*step{t})
		} else {
			groups[i] = append(groups[i], t)
		}
	}
	return groups
}
