package study

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/text"
)

// The limits of a study. docs/study-file.md states them.
const (
	maxMegabytes    = 1
	maxNesting      = 16
	maxOrder        = 50
	maxRegimes      = 10
	maxSampleSize   = 10_000_000
	maxReplications = 10_000_000
	maxModels       = 1000
	maxCells        = 20_000
	maxFits         = 100_000_000
	maxShards       = 1_000_000
	maxBatchSize    = 10_000_000
	maxNameLength   = 100
)

const defaultBatchSize = 250

// Load reads and checks a study file. Its error lists every mistake, each with
// its line, key and remedy.
func Load(path string) (*Study, error) { return loadFile(path, nil, false) }

// LoadFrozen is [Load] with the column, values and dates of frozen, unless that
// is nil, in place of the study's data file, and with the scripts in [ScriptFolder].
func LoadFrozen(path string, frozen *Data) (*Study, error) { return loadFile(path, frozen, true) }

func loadFile(path string, frozen *Data, frozenScripts bool) (*Study, error) {
	data, err := text.ReadFile(path, maxMegabytes)
	if err != nil {
		return nil, err
	}
	return parse(path, data, frozen, frozenScripts)
}

func decode(path string, data []byte) (root *table, source string, err error) {
	source, guessed, err := text.Decode(data)
	if err != nil {
		return nil, "", fmt.Errorf("%s: %w", path, err)
	}
	lines, tooDeep := locateKeys(source)
	if tooDeep > 0 {
		return nil, "", fmt.Errorf("%s:%d: nested more than %d levels deep; check the brackets", path, tooDeep, maxNesting)
	}
	root = &table{file: &file{path: path, lines: lines, guessed: guessed, counts: findCounts(source)}}
	if _, err := toml.Decode(source, &root.values); err != nil {
		return nil, "", syntaxError(path, source, err)
	}
	return root, source, nil
}

func parse(path string, data []byte, frozen *Data, frozenScripts bool) (*Study, error) {
	root, source, err := decode(path, data)
	if err != nil {
		return nil, err
	}
	root.file.frozen = frozenScripts
	s := read(root, frozen)
	s.Source, s.Code = source, root.file.code
	s.Listed = slices.Sorted(maps.Keys(root.file.listed))
	if len(root.file.programs) > 0 && !frozenScripts {
		s.Project = script.FindProject(filepath.Dir(path))
	}
	for _, warning := range root.file.warnings {
		s.Warnings = append(s.Warnings, warning.String())
	}
	if err := root.file.err(); err != nil {
		return nil, err
	}
	return s, nil
}

func read(root *table, frozen *Data) *Study {
	root.file.code, root.file.helpers, root.file.programs = map[string][]byte{}, map[string][]string{}, map[string]*script.Program{}
	root.file.listed = map[string]bool{}
	base := filepath.Base(root.file.path)
	s := &Study{Name: strings.TrimSuffix(base, filepath.Ext(base)), Seed: 1, BatchSize: defaultBatchSize}
	optional(root, "name", &s.Name, name)
	optional(root, "seed", &s.Seed, integer)
	optional(root, "batch_size", &s.BatchSize, count(1, maxBatchSize))
	observed := root.has("data")
	root.file.observed = observed
	root.file.forecasts = root.has("forecast")
	estimation := root.section("estimation")
	s.Estimation = readEstimation(estimation, defaultEstimation(observed))
	estimation.finish()
	s.Models = readModels(root.sections("model"), s.Estimation)
	s.Tests = readTests(root, s)
	s.Slurm = readSlurm(root.section("slurm"), defaultSlurm)
	if observed {
		readObserved(root, s, frozen)
	} else {
		readSimulation(root, s)
	}
	s.checkThreads(root)
	readLayouts(root) // for their mistakes
	root.finish()
	return s
}
