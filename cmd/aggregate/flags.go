package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/mcrun/mcrun/cmd/internal/cli"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/results/report"
	"github.com/mcrun/mcrun/results/summary"
)

type flags struct {
	report                   report.Options
	summary                  summary.Options
	stats, exclude           []string
	output, export           string
	plots, plotFormat, write string
	strict                   bool
}

func (f *flags) declare(set *pflag.FlagSet) {
	f.report, set.SortFlags = report.DefaultOptions(), false
	set.StringVar(&f.report.Format, "format", f.report.Format, "print in this `FORMAT`: "+strings.Join(report.Formats(), ", "))
	set.StringVarP(&f.output, "output", "o", "", "write to `FILE`, in the format of its extension")
	set.StringVar(&f.report.Table, "table", "", "show the table `NAME`: one of the study's own, or\n"+strings.Join(report.Tables(), ", "))
	stats := words(summary.Stats())
	set.StringSliceVar(&f.stats, "stats", nil, "show a `LIST` of these measures, with their errors:\n"+
		strings.Join(stats[:8], ", ")+",\n"+strings.Join(stats[8:], ", ")+"; or all")
	set.BoolVar(&f.summary.Relabel, "relabel", false, "match each fit's regimes to the true ones")
	set.Float64Var(&f.summary.Level, "level", 0.95, "give the Wald intervals this `LEVEL`")
	set.Float64Var(&f.summary.TargetMCSE, "target-mcse", 0.01, "let replications_needed aim at this Monte Carlo `ERROR` of the bias")
	excluded := words(summary.Flags())
	set.StringSliceVar(&f.exclude, "exclude", nil, "leave out the fits that have any of a `LIST` of these flags:\n"+
		strings.Join(excluded[1:5], ", ")+",\n"+strings.Join(excluded[5:8], ", ")+",\n"+strings.Join(excluded[8:], ", ")+"; or all")
	set.BoolVar(&f.summary.Common, "common", false, "use only the replications that every chosen model has")
	set.StringArrayVar(&f.summary.Processes, "process", nil, "keep only the process `NAME`; repeat for more")
	set.StringArrayVar(&f.summary.Models, "model", nil, "keep only the model `NAME`; repeat for more")
	set.IntSliceVar(&f.summary.SampleSizes, "sample-size", nil, "keep only this `LIST` of sample sizes")
	set.StringVar(&f.summary.RelativeTo, "relative-to", "", "give RMSEs and forecast losses as ratios to those of the model `NAME`")
	set.StringVar(&f.report.By, "by", "", "put the values of `NAME` side by side: model, process, sample_size or a factor")
	set.StringSliceVar(&f.report.Parameters, "parameter", nil, "keep only this `LIST` of parameters; phi_1 stands for all that begin so")
	set.Float64SliceVar(&f.summary.TestLevels, "test-levels", nil, "count rejections at this `LIST` of levels")
	set.Lookup("test-levels").DefValue = "0.1,0.05,0.01"
	set.StringVar(&f.summary.SizeFrom, "size-from", "", "add size-adjusted power, with the critical values of this `PROCESS`")
	set.IntVar(&f.report.Digits, "digits", f.report.Digits, "show `N` decimals; CSV and JSON have them all")
	set.StringVar(&f.plots, "plots", "", "write the plots into the folder `DIR`")
	set.StringVar(&f.plotFormat, "plot-format", "svg", "write the plots in this `FORMAT`: "+strings.Join(report.PlotFormats(), ", "))
	set.StringVar(&f.write, "write", "", "write each table as NAME.tex and each figure as NAME.pdf, into the folder `DIR`")
	set.StringVar(&f.export, "export", "", "write every stored estimate to `FILE` (.parquet, .arrow or .csv)")
	set.BoolVar(&f.strict, "strict", false, "exit with status 1 if the run is unfinished, "+
		"or the study has changed since it was run")
}

var formatsByExtension = map[string]string{
	".txt": "text", ".csv": "csv", ".json": "json", ".md": "markdown", ".tex": "latex", ".toml": "toml", ".html": "html", ".htm": "html",
}

// resolve checks the flags, and fills in the options that follow from them.
func (f *flags) resolve(set *pflag.FlagSet) error {
	if f.output != "" && !set.Changed("format") {
		if f.report.Format = formatsByExtension[strings.ToLower(filepath.Ext(f.output))]; f.report.Format == "" {
			return fmt.Errorf("%s has no extension of a table: use .txt, .csv, .json, .md, .tex or .html, or give --format; plots go to --plots DIR, and estimates to --export FILE", f.output)
		}
	}
	if f.summary.Level >= 50 {
		f.summary.Level /= 100 // a percentage
	}
	percentages := slices.ContainsFunc(f.summary.TestLevels, func(level float64) bool { return level >= 1 })
	for i := 0; percentages && i < len(f.summary.TestLevels); i++ {
		f.summary.TestLevels[i] /= 100
	}
	f.summary.TestLevels, f.report.By = lists.Distinct(f.summary.TestLevels), strings.ReplaceAll(f.report.By, "-", "_")
	switch {
	case slices.ContainsFunc(f.summary.TestLevels, func(level float64) bool { return !(level > 0 && level < 1) }):
		return errors.New("--test-levels takes numbers between 0 and 1, such as 0.05,0.01")
	case !(f.summary.Level > 0 && f.summary.Level < 1):
		return errors.New("--level takes a number between 0 and 1, such as 0.9")
	case !(f.summary.TargetMCSE > 0):
		return errors.New("--target-mcse takes a positive number, such as 0.005")
	case !slices.Contains(report.PlotFormats(), f.plotFormat):
		return fmt.Errorf("there is no plot format %q; %s", f.plotFormat, text.Choices(f.plotFormat, report.PlotFormats()))
	case set.Changed("plot-format") && f.plots == "":
		return errors.New("--plot-format goes with --plots DIR; add it")
	}
	var badStat, badFlag error
	f.report.Stats, badStat = choose("--stats", f.stats, summary.Stats())
	f.summary.Exclude, badFlag = choose("--exclude", f.exclude, summary.Flags())
	if set.Changed("target-mcse") && !slices.Contains(f.report.Stats, summary.ReplicationsNeeded) {
		if len(f.report.Stats) == 0 {
			f.report.Stats = []summary.Stat{summary.Bias, summary.SD}
		}
		f.report.Stats = append(f.report.Stats, summary.ReplicationsNeeded)
	}
	f.summary.Shapes = f.plots != "" || f.write != "" || f.report.Format == "html" || f.report.Table == "curves"
	f.summary.AllOrigins = f.report.Table == "origins"
	f.report.Width = cli.Width(f.output == "")
	return errors.Join(badStat, badFlag)
}

func words[T ~string](items []T) []string {
	all := make([]string, len(items))
	for i, item := range items {
		all[i] = string(item)
	}
	return all
}

// choose picks the named items, each once; "all" names them all.
func choose[T ~string](flag string, given []string, known []T) ([]T, error) {
	var chosen []T
	for _, word := range given {
		item := T(strings.ReplaceAll(strings.ToLower(strings.TrimSpace(word)), "-", "_"))
		switch {
		case item == "all":
			return known, nil
		case !slices.Contains(known, item):
			return nil, fmt.Errorf("%s does not know %q; %s", flag, word, text.Choices(word, words(known)))
		case !slices.Contains(chosen, item):
			chosen = append(chosen, item)
		}
	}
	return chosen, nil
}
