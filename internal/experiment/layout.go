package experiment

import (
	"sync/atomic"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

// A layout builds a study's manifest and the work of its cells side by side.
type layout struct {
	Experiment
	study  *study.Study
	spell  func(study.Setting) study.Setting
	fits   []*observedFit // one for each model, if the data are observed
	points []*point
	// forms says, for each process's section and each model, whether another form of the data has been tried.
	forms   map[[2]string]*atomic.Bool
	groupOf map[*point]int
}

func (l *layout) add(c results.Cell, w Work) {
	c.Parts = append([]string{l.define("study", l.study.Settings)}, c.Parts...)
	if _, known := l.groupOf[w.point]; !known || w.point == nil {
		l.groupOf[w.point], l.Groups = len(l.Groups), append(l.Groups, nil)
	}
	group := &l.Groups[l.groupOf[w.point]]
	*group = append(*group, len(l.Work))
	l.Manifest.Add(c)
	l.Work = append(l.Work, w)
}

// ofPoint completes a simulation's cell, and begins its work.
func (l *layout) ofPoint(p *point, c results.Cell) (results.Cell, Work) {
	c.Process, c.SampleSize, c.Units = p.Name, p.size, l.study.Replications
	if isTheirs := func(m *model) bool { return m.code() != nil }; p.code() != nil && len(lists.Filter(p.models, isTheirs)) == len(p.models) {
		c.SizeName = "n" // nothing says that their data are a series
	}
	c.Parts = append([]string{l.defineProcess(p.Process)}, c.Parts...)
	return c, Work{point: p, Bytes: fitBytes(p.size), Code: p.code()}
}

// fitBytes allows for the copies of a series that a fit makes.
func fitBytes(terms int) int { return 8 * 8 * terms }

// define records a part of the study the first time that it is used, and returns its name.
func (l *layout) define(part string, settings func() []study.Setting) string {
	if l.Manifest.Definitions[part] == nil {
		for _, s := range settings() {
			l.Manifest.Definitions[part] = append(l.Manifest.Definitions[part], results.Setting(l.spell(s)))
		}
	}
	return part
}

func (l *layout) defineModel(m *model) string {
	if _, known := l.Manifest.Models[m.Name]; !known {
		described := m.describe()
		described.Grid = gridPoint(m.Section, m.Factors)
		described.Timings = m.Timings
		for _, smaller := range l.study.Nested(m.Model) {
			described.Nested = append(described.Nested, smaller.Name)
		}
		l.Manifest.Models[m.Name] = described
	}
	return l.define("model "+m.Name, m.Settings)
}

func (l *layout) defineProcess(p *study.Process) string {
	if len(p.Factors) > 0 {
		l.Manifest.Points[p.Name] = gridPoint(p.Section, p.Factors)
	}
	return l.define("process "+p.Name, p.Settings)
}

func (l *layout) defineData() string { return l.define("data", l.study.Data.Settings) }

func gridPoint(section string, factors []study.Setting) results.Point {
	if len(factors) == 0 {
		return results.Point{}
	}
	return results.Point{Section: section, Factors: lists.Map(factors, func(f study.Setting) results.Setting { return results.Setting(f) })}
}
