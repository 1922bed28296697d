package experiment

import (
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

// A layout builds a study's manifest and the work of its cells side by side.
type layout struct {
	Experiment
	study *study.Study
	fits  []*observedFit // one for each model, if the data are observed
}

func (l *layout) add(c results.Cell, w Work) {
	c.Parts = append([]string{l.define("study", l.study.Settings)}, c.Parts...)
	l.Manifest.Add(c)
	l.Work = append(l.Work, w)
}

// define records a part of the study the first time that it is used, and returns its name.
func (l *layout) define(part string, settings func() []study.Setting) string {
	if l.Manifest.Definitions[part] == nil {
		for _, s := range settings() {
			l.Manifest.Definitions[part] = append(l.Manifest.Definitions[part], results.Setting(s))
		}
	}
	return part
}

func (l *layout) defineModel(m *study.Model) string {
	if _, known := l.Manifest.Models[m.Name]; !known {
		described := results.Model{P: m.Spec.P, M: m.Spec.M, Classes: m.Spec.Classes(), Reference: m.Family != study.StMAR, Script: m.Script != nil}
		for _, smaller := range l.study.Nested(m) {
			described.Nested = append(described.Nested, smaller.Name)
		}
		l.Manifest.Models[m.Name] = described
	}
	return l.define("model "+m.Name, m.Settings)
}

func (l *layout) defineProcess(p *study.Process) string {
	if len(p.Factors) > 0 {
		l.Manifest.Points[p.Name] = results.Point{Section: p.Section, Factors: lists.Map(p.Factors, func(f study.Setting) results.Setting { return results.Setting(f) })}
	}
	return l.define("process "+p.Name, p.Settings)
}

func (l *layout) defineData() string { return l.define("data", l.study.Data.Settings) }
