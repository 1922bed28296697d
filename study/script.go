package study

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/source"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/stmar"
)

// ScriptFolder holds the frozen scripts, beside a frozen study.
const ScriptFolder = "scripts"

// Scripted is the family of a model that a user's own code estimates.
const Scripted Family = "script"

func isScripted(t *table) bool {
	isScript, isCommand := t.has("script"), t.has("command")
	if isScript && isCommand {
		t.fail("command", "takes the place of script; remove one of them")
	}
	return isScript || isCommand
}

func readScript(t *table) (*script.Function, map[string]value) {
	p, f := &script.Program{Files: map[string][]byte{}}, &script.Function{}
	var files []string
	optional(t, "files", &files, orEmpty(list(1000, fileName)))
	for _, name := range files {
		t.file.readListed(t, p, name)
	}
	if optional(t, "script", &p.Script, fileName) && !script.HasDriver(p.Script) {
		t.fail("script", `must be a file that ends in .R or .py; for another language use command = ["program", "file"]`)
	} else if p.Script != "" {
		t.file.readCode(t, "script", p, p.Script)
		t.file.readHelpers(t, p)
	}
	if optional(t, "function", &f.Entry, line) && !t.has("script") {
		t.fail("function", "goes with script; a command has only generate and estimate")
	}
	if optional(t, "simdesign", &p.SimDesign, boolean) && !strings.EqualFold(path.Ext(p.Script), ".R") {
		t.fail("simdesign", "goes with an R script; 'mcrun import sim.R' writes such a study")
	}
	optional(t, "command", &p.Command, list(100, word))
	for _, argument := range p.Command { // those that name files of the study are frozen too
		name, _ := fileName(argument)
		if info, err := os.Stat(t.file.locate(name)); err == nil && info.Mode().IsRegular() && !filepath.IsAbs(name) {
			t.file.readCode(t, "command", p, name)
		}
	}
	optional(t, "timeout", &f.Timeout, func(v value) (time.Duration, error) {
		if seconds, err := number(v); err == nil {
			v = strconv.FormatFloat(seconds, 'f', -1, 64) + "s"
		}
		return timeSpan(v)
	})
	optional(t, "threads", &f.Threads, count(1, 4096))
	t.file.threads = max(t.file.threads, f.Threads)
	parameters, _ := condition{}.writeInto(t.section("parameters").values).(map[string]value)
	f.Program, f.Parameters = t.file.shared(p), p.Encode(parameters)
	return f, parameters
}

func readScriptModels(t *table, _ stmar.Options) (models []*Model) {
	var g grid
	if g.readVary(t); g.size() > maxModels {
		t.fail("vary", fmt.Sprintf("makes more models than the limit of %s; split the study", text.Thousands(maxModels)))
		return nil
	}
	g.each(t, func(point *table, levels condition) {
		m := &Model{Family: Scripted, Spec: stmar.Spec{M: 1}, levels: levels, counts: t.file.counts}
		m.Script, m.parameters = readScript(point)
		m.findFunctions(point)
		if m.Name = cmp.Or(m.Script.Entry, stemOf(m.Script)); len(levels) > 0 {
			m.Section, m.Factors = m.Name, levels.settings()
		}
		models, t.known = append(models, m), point.known
	})
	if models == nil { // the mistake in vary says enough
		t.known = slices.Collect(maps.Keys(t.values))
	}
	return models
}

// readSummarise takes the function from the file that the key names, or else from the model's script if that has one.
func (m *Model) readSummarise(t *table) {
	p := &script.Program{Files: map[string][]byte{}}
	switch named := optional(t, "summarise", &p.Script, fileName); {
	case named && t.file.observed:
		t.fail("summarise", "is for a simulation; observed data have no replications, so remove it")
	case named && !script.HasDriver(p.Script):
		t.fail("summarise", "must be a file that ends in .R or .py, with the function summarise(condition, results)")
	case named && p.Script != m.Script.Script:
		t.file.readCode(t, "summarise", p, p.Script)
		t.file.readHelpers(t, p)
		m.summarise = t.file.shared(p)
	case named:
		m.summarise = m.Script.Program
	case m.Script.SimDesign, m.Script.Script == "":
	case source.DefinesSummarise(m.Script.Files[m.Script.Script]):
		m.summarise = m.Script.Program
	default:
		m.Script.Absent[script.Summarises] = !t.file.observed
	}
}

// findFunctions notes what the source says of a model's functions. The interpreter must agree once the script is loaded.
func (m *Model) findFunctions(t *table) {
	f := m.Script
	m.predicts = definesAny(f.Program, source.DefinesPredict)
	m.onlyPredicts = m.predicts && f.Entry == "" && !definesAny(f.Program, source.DefinesAnalyse)
	f.Absent[script.Predicts] = t.file.forecasts && !m.predicts && !f.SimDesign
	f.Absent[script.Analyses] = t.file.forecasts && m.onlyPredicts
	m.readSummarise(t)
	optional(t, "timings", &m.Timings, orEmpty(list(script.MaxValues, line)))
}

// OnlyPredicts reports whether the model is a script with predict_ahead, and no function that estimates.
func (m *Model) OnlyPredicts() bool { return m.onlyPredicts }

// Summarise returns the model's function summarise with its condition at this process, and what
// it depends on beside the model's results. The function is nil if the model has none.
func (p *Process) Summarise(m *Model) (*script.Function, []Setting) {
	if m.summarise == nil {
		return nil, nil
	}
	other := *m
	other.Script = &script.Function{Program: m.summarise}
	f := p.Call(&other)
	return f, scriptSettings(&script.Function{Program: m.summarise})
}

func stemOf(f *script.Function) string {
	base := path.Base(f.Name())
	return strings.TrimSuffix(base, path.Ext(base))
}

// Call returns the function with its arguments at this process: the process's own if m
// is nil, and otherwise the model's. The process is nil for observed data.
func (p *Process) Call(m *Model) *script.Function { return p.callWith(m, nil) }

// Predict is [Process.Call] for the model's function predict_ahead, or nil if it has none.
func (p *Process) Predict(m *Model, f *Forecast) *script.Function {
	if f == nil || !m.predicts {
		return nil
	}
	return p.callWith(m, condition{"horizon": int64(slices.Max(f.Horizons)), "paths": int64(f.Paths)})
}

func (p *Process) callWith(m *Model, more condition) *script.Function {
	p = cmp.Or(p, &Process{})
	f, values := p.Script, condition{}
	maps.Copy(values, p.levels)
	maps.Copy(values, p.parameters)
	own := p.parameters
	if m != nil {
		f = m.Script
		own, _ = p.levels.writeInto(m.parameters).(map[string]value)
		maps.Copy(values, m.levels)
		maps.Copy(values, own)
	}
	maps.Copy(values, more)
	call := *f
	call.Condition = f.Encode(cmp.Or(m, p.own).counts.asIntegers(map[string]value(values)))
	call.Parameters = f.Encode(own)
	return &call
}

// checkCondition reports a name that would have two meanings in a script's condition.
func checkCondition(t *table, p *Process, models []*Model) {
	if _, isFactor := p.levels["n"]; isFactor && p.Script != nil && len(p.SampleSizes) > 0 && fmt.Sprint(p.SampleSizes) != fmt.Sprint(items(p.levels["n"])) {
		t.warn("vary", "n is a factor, but a condition's n is the sample size where there are sample_sizes; remove one of them")
	}
	for _, m := range models {
		for _, f := range m.Factors {
			if _, isShared := p.levels[f.Key]; isShared {
				t.fail("vary", fmt.Sprintf("%s is a factor of the model %s too; rename one of them", f.Key, m.Section))
			}
		}
	}
}

// checkOwnModels keeps two scripts that are their own models from having one name.
func checkOwnModels(root *table, s *Study) {
	programs := map[string]*script.Program{}
	for _, c := range lists.Filter(s.Cells(), func(c Cell) bool { return c.Model.Script != nil }) {
		if known := programs[c.Model.Name]; known != nil && known != c.Model.Script.Program && len(s.Models) == 0 {
			root.fail("process", fmt.Sprintf("two different scripts would both be the model %q; rename one, or add a [[model]] section", c.Model.Name))
			return
		}
		programs[c.Model.Name] = c.Model.Script.Program
	}
}

func (p *Process) readScripted(t *table) {
	p.Script, p.parameters = readScript(t)
	own := &script.Function{Program: p.Script.Program, Parameters: p.Script.Encode(map[string]value{}), Timeout: p.Script.Timeout}
	p.own = &Model{Name: stemOf(own), Family: Scripted, Spec: stmar.Spec{M: 1}, Script: own, counts: t.file.counts}
	p.own.findFunctions(t)
	p.readTruths(t)
}

// scriptSettings leave out the timeout and the threads, which change no result that is computed.
func scriptSettings(f *script.Function) []Setting {
	settings := []Setting{{Key: "script", Value: f.Name()}, {Key: "parameters", Value: f.Parameters}}
	if f.SimDesign {
		settings = append(settings, Setting{Key: "simdesign", Value: "true"})
	}
	if f.Entry != "" {
		settings = append(settings, Setting{Key: "function", Value: f.Entry})
	}
	for _, name := range slices.Sorted(maps.Keys(f.Files)) {
		settings = append(settings, Setting{Key: script.FileKey + name, Value: script.Checksum(f.Files[name])})
	}
	return settings
}
