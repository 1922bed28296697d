package results

import (
	"crypto/rand"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"time"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/revision"
	"github.com/mcrun/mcrun/internal/store"
)

// This file carries out on a run's files what the package revision decides.

var everyUnit = []store.Range{{First: 1, Last: math.MaxInt32}}

func (m *Manifest) version() revision.Version {
	v := revision.Version{Definitions: map[string][]revision.Setting{}, SectionOf: m.sectionOf}
	for part := range m.Definitions {
		v.Definitions[part] = m.settingsOf(part)
	}
	for i, c := range slices.Concat(m.Cells, m.Retired) {
		place := fmt.Sprintf("%q %d %q", c.Kind, c.SampleSize, c.Parts)
		cell := revision.Cell{ID: c.ID, Place: place, Parts: c.Parts, IsDerived: c.Source != "", IsRetired: i >= len(m.Cells)}
		v.Cells = append(v.Cells, cell)
	}
	return v
}

func (m *Manifest) settingsOf(part string) []revision.Setting {
	return lists.Map(m.Definitions[part], func(s Setting) revision.Setting { return revision.Setting(s) })
}

// changeTo sets the run against a new manifest, as it would be once the named parts were redone. It also returns their
// cells.
func (r *Run) changeTo(m *Manifest, redone []string) (revision.Change, map[string]bool, error) {
	change := revision.Change{Was: r.Manifest.version(), Now: m.version(), HasResults: r.hasResults}
	ids, err := change.Redone(redone)
	return change.Without(ids), ids, err
}

func (r *Run) hasResults(id string) bool { return r.index.Last(id) > 0 }

// Extend returns the run as it is under a new manifest, which it completes
// with what must be remembered of the old one. It writes nothing. It fails,
// naming the keys, if the new manifest redefines what stored results rest on.
func (r *Run) Extend(m *Manifest) (*Run, error) { return r.ExtendAfterRedo(m, nil) }

// ExtendAfterRedo is [Run.Extend] for the run as it would be after [Run.Redo] with these names.
func (r *Run) ExtendAfterRedo(m *Manifest, names []string) (*Run, error) {
	change, redone, err := r.changeTo(m, names)
	if err != nil {
		return nil, err
	}
	if err := change.Conflict(r.Dir); err != nil {
		return nil, err
	}
	isCurrent := orderOf(m.Cells)
	for _, c := range slices.Concat(r.Manifest.Cells, r.Manifest.Retired) {
		if c.Source != "" || isCurrent[c.ID] > 0 {
			continue
		}
		m.Retired = append(m.Retired, c) // even without files, since queued jobs may yet write some
		for _, part := range c.Parts {
			if _, isDefined := m.Definitions[part]; !isDefined {
				m.Definitions[part] = r.Manifest.Definitions[part]
			}
		}
	}
	m.Created = r.Manifest.Created
	return &Run{Dir: r.Dir, Manifest: m, index: r.index.Without(redone)}, nil
}

// Changes says how the parts that a cell rests on differ in a newer manifest.
func (m *Manifest) Changes(c Cell, now *Manifest) []string {
	var changes []string
	for _, part := range c.Parts {
		if _, isKept := now.Definitions[part]; isKept {
			changes = append(changes, revision.Differences(part, m.settingsOf(part), now.settingsOf(part))...)
		} else {
			changes = append(changes, "its function summarise, or another part of it, was edited")
		}
	}
	return lists.Distinct(changes)
}

// Redo moves what rests on the named processes, models, tests and files, or with "all" everything,
// into a new folder under set-aside/, and returns that folder; "" if nothing is stored. It moves
// nothing unless the rest of the run agrees with the new manifest.
func (r *Run) Redo(m *Manifest, names []string) (string, error) {
	change, redone, err := r.changeTo(m, names)
	if err != nil {
		return "", err
	}
	if err := change.Conflict(r.Dir); err != nil {
		return "", err
	}
	taken := map[string][]store.Range{}
	for id := range redone {
		if r.hasResults(id) {
			taken[id] = everyUnit
		}
	}
	if len(taken) == 0 {
		return "", nil
	}
	return r.takeOut(taken, "redone")
}

// takeOut moves units into a new folder under set-aside/, which opens as a run.
func (r *Run) takeOut(taken map[string][]store.Range, why string) (string, error) {
	aside := r.asideFor(why)
	if err := r.Manifest.Write(aside); err != nil {
		return "", err
	}
	return aside, r.index.TakeOut(taken, aside)
}

// asideFor names a new folder under set-aside/.
func (r *Run) asideFor(why string) string {
	return filepath.Join(r.Dir, asideFolder, why+time.Now().Format("-2006-01-02-150405-")+rand.Text()[:4])
}

// An Edit is a cell whose scripts have changed, as it was and as it is now.
type Edit struct{ Was, Now Cell }

// Edits lists the cells with results that the new manifest changes only in the named files, or in
// those of the named processes and models. It fails unless the rest of the run agrees with the manifest.
// It passes over what is to be redone.
func (r *Run) Edits(m *Manifest, names, redone []string) ([]Edit, error) {
	change, _, err := r.changeTo(m, redone)
	if err != nil {
		return nil, err
	}
	ids, err := change.Kept(names)
	if err != nil {
		return nil, err
	}
	var edits []Edit
	places := orderOf(m.Cells)
	isKept := map[string]bool{}
	for _, was := range r.Manifest.Cells {
		if id := ids[was.ID]; id != "" {
			edits = append(edits, Edit{was, m.Cells[places[id]-1]})
			isKept[was.ID] = true
		}
	}
	return edits, change.Without(isKept).Conflict(r.Dir)
}

// Keep gives the edited cells' results to the cells as they are now. It returns a new
// folder under set-aside/, with the old manifest. The old files go only once all new ones are in place.
func (r *Run) Keep(edits []Edit) (string, error) {
	ids := map[string]string{}
	order := orderOf(r.Manifest.Cells)
	for _, e := range edits {
		ids[e.Was.ID] = e.Now.ID
		order[e.Now.ID] = order[e.Was.ID]
	}
	if err := r.index.Rename(ids, order); err != nil {
		return "", err
	}
	aside := r.asideFor("kept")
	return aside, r.Manifest.Write(aside)
}

// Outdated describes the stored results that rest on a script which has since been edited, or is called in another way.
type Outdated struct {
	// Names are those of their processes and models, as [Run.Redo] takes them.
	Names []string
	// Files are the edited files, and Sections the processes and models that have changed in some other way.
	Files, Sections []string
	Units           int
	// Seconds is what the results took to compute.
	Seconds float64
}

// Outdated compares the run with a new manifest. It passes over the edits that are to be kept, and over what is to be
// redone.
func (r *Run) Outdated(m *Manifest, kept, redone []string) (Outdated, error) {
	change, _, err := r.changeTo(m, redone)
	if err != nil {
		return Outdated{}, err
	}
	found, err := change.Outdated(kept)
	o := Outdated{Names: found.Names, Files: found.Files, Sections: found.Sections}
	for _, c := range slices.Concat(r.Manifest.Cells, r.Manifest.Retired) {
		if !found.Cells[c.ID] {
			continue
		}
		o.Units += r.Done(c)
		for _, stamp := range r.Stamps(c) {
			o.Seconds += stamp.Seconds
		}
	}
	return o, err
}

// ForgetFailures moves the failed units to set-aside/, so that they are missing, and counts them.
// The summaries that were made without them go too.
func (r *Run) ForgetFailures() (int, error) {
	count := 0
	taken := map[string][]store.Range{}
	for _, c := range r.Manifest.Cells {
		failed, err := r.failedUnits(c)
		if err != nil {
			return 0, err
		}
		count += len(failed)
		for _, unit := range failed {
			taken[c.ID] = append(taken[c.ID], store.Range{First: unit, Last: unit})
		}
	}
	if count == 0 {
		return 0, nil
	}
	// These go first, or a kill could leave a summary of other results than the stored ones.
	summaries := map[string][]store.Range{}
	for _, c := range r.Manifest.Cells {
		if taken[c.Source] != nil {
			summaries[c.ID] = everyUnit
		}
	}
	if err := r.index.TakeOut(summaries, ""); err != nil {
		return 0, err
	}
	_, err := r.takeOut(taken, "retried")
	return count, err
}

func (r *Run) failedUnits(c Cell) ([]int, error) {
	if count, err := r.Failures(c); count == 0 || err != nil {
		return nil, err
	}
	_, failed, err := r.Outcomes(c)
	return failed, err
}
