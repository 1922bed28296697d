// Package study reads a study file into a validated [Study] and its cells.
//
// [Load] reports every mistake in the file at once. A Study must not be
// modified: the workers of a run share it.
package study

import (
	"path/filepath"
	"strings"

	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/stmar"
)

// A Study is a study file, checked and with its defaults filled in.
type Study struct {
	Name         string
	Seed         int64
	Replications int
	BatchSize    int // replications or forecast origins in a shard
	// A study has either Processes or Data.
	Processes []*Process
	Data      *Data
	Forecast  *Forecast
	// Models is empty if each process is fitted by its own specification.
	Models []*Model
	Tests  []*Test
	// Precision is nil if every cell gets all Replications.
	Precision  *Precision
	Estimation stmar.Options
	Slurm      Slurm

	// Warnings are about things that are allowed but may surprise.
	Warnings []string
	// Source is the file's text.
	Source string
	// Project is the folder whose .Rprofile or virtual environment the scripts run with, or "".
	Project string
	// Threads is the most cores that one call of a script uses, and at least 1.
	Threads int
	// Code has the scripts and their files, by the names in the study.
	Code map[string][]byte
	// Listed names those of them that the key files has asked for.
	Listed []string
}

// A Process generates simulated paths.
type Process struct {
	Name   string
	Model  *stmar.Model // regimes by falling α; nil for a script
	Script *script.Function
	// Truth has the true values of what may be estimated, by name.
	Truth map[string]float64
	// TruthSources says which factor or parameter gave a true value, where one did by its name.
	TruthSources map[string]string
	// SampleSizes is nil for a script that needs none. Its cells then have the size 0.
	SampleSizes []int
	// Section is the name in the file, which the random streams go by. A point of
	// a grid has its Factors, in alphabetical order, added to that in Name.
	Section string
	Factors []Setting
	own     *Model
	levels  condition
	// parameters are a script's, and written has the true values that the study states beside its factors.
	parameters map[string]value
	written    map[string]float64
}

// A Model is something to fit.
type Model struct {
	Name   string
	Family Family
	// Spec gives AR and HAR as one Gaussian regime. P is 0 where BIC is to choose it.
	Spec   stmar.Spec
	Start  *stmar.Model     // nil for a search
	Script *script.Function // for the family Scripted
	// Timings names the values of a script that are computing times, and so never repeat.
	Timings []string
	// Estimation is the study's, with the model's own keys applied.
	Estimation stmar.Options
	ownKeys    []Setting // where those differ
	// Section and Factors are as those of a [Process], for a script with vary.
	Section    string
	Factors    []Setting
	levels     condition
	counts     counts
	parameters map[string]value
	summarise  *script.Program
	// The source of a script has predict_ahead, and perhaps no function that estimates.
	predicts, onlyPredicts bool
}

// A Family is a kind of model.
type Family string

// The families. AR, HAR and the random walk are fitted by least squares.
const (
	StMAR Family = "stmar"
	AR    Family = "ar"
	HAR   Family = "har"
	RW    Family = "rw"
)

// A Cell is one model fitted to the paths of one process and sample size.
type Cell struct {
	Process    *Process
	SampleSize int
	Model      *Model
}

// Cells lists the cells of a simulation study by process, then sample size, then model.
func (s *Study) Cells() []Cell {
	var cells []Cell
	for _, p := range s.Processes {
		sizes := p.SampleSizes
		if sizes == nil {
			sizes = []int{0}
		}
		for _, size := range sizes {
			for _, m := range s.modelsOf(p) {
				cells = append(cells, Cell{p, size, m})
			}
		}
	}
	return cells
}

func (s *Study) modelsOf(p *Process) []*Model {
	if len(s.Models) == 0 && p.own != nil {
		return []*Model{p.own}
	}
	return s.Models
}

// DefaultDir is the run directory that is used without --out: runs/NAME, less
// anything in the name that would make it another path.
func (s *Study) DefaultDir() string {
	name := strings.Map(func(r rune) rune {
		if strings.ContainsRune(`/\:*?"<>|`, r) {
			return '-'
		}
		return r
	}, s.Name)
	if name = strings.Trim(name, ". "); name == "" {
		name = "study"
	}
	return filepath.Join("runs", name)
}
