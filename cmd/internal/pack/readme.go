package pack

import (
	_ "embed"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"text/template"
	"time"

	"github.com/mcrun/mcrun/cmd/internal/cli"
	"github.com/mcrun/mcrun/internal/atomicfile"
	"github.com/mcrun/mcrun/internal/experiment"
	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/internal/version"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/summary"
	"github.com/mcrun/mcrun/study"
)

//go:embed readme.tmpl
var readmeTemplate string

// A readme has the facts of a package. Its sections are those that the Social Science Data Editors ask for.
type readme struct {
	Name, Version           string
	WithoutData, HasScripts bool
	// IsOfEarlierRules says that this release would not give the same results.
	IsOfEarlierRules bool
	// DataFile is what the study calls the file of its observed series, and DataFiles are those of its scripts.
	DataFile, Period             string
	DataFiles, Programs, Outputs []string
	// Designs have the conditions of processes. LeftOut are files that the scripts may have used.
	Designs, LeftOut []string

	Data                                 *results.Data
	Seed, Results, Time, Memory, Created string
	Software, Hardware, Remarks          []string

	summary *summary.Run
}

// besideCode lists the files of the author's that went in, other than the study and its scripts.
func (r *readme) besideCode() []string {
	names := slices.Concat(r.Designs, lists.Filter(r.Programs, func(name string) bool { return !strings.HasPrefix(name, study.ScriptFolder+"/") }))
	if r.WithoutData {
		return names
	}
	if r.Data != nil {
		names = append(names, results.SeriesFile)
	}
	return append(names, r.DataFiles...)
}

func (r *readme) write(dir string) error {
	m, seconds, bytes := r.summary.Manifest, 0.0, 0
	for _, s := range r.summary.Stamps {
		seconds, bytes = seconds+s.Seconds, max(bytes, s.Bytes+s.ScriptBytes)
		r.Software = slices.Concat(r.Software, []string{fmt.Sprintf("mcrun %s, with version %d of its estimator", s.Version, s.Estimator)}, strings.Split(s.Interpreter, "; "), strings.Split(s.Packages, "\n"))
		r.Hardware = append(r.Hardware, strings.TrimPrefix(s.Processor+", "+s.Platform, ", "))
	}
	r.Software = lists.Filter(lists.Distinct(r.Software), func(line string) bool { return line != "" })
	r.Hardware, r.Data, r.Seed, r.Remarks = lists.Distinct(r.Hardware), m.Data, m.Setting("study", "seed"), r.summary.Remarks
	r.Results, r.Time, r.Created = text.Count(r.summary.Done, "result"), text.Duration(time.Duration(seconds*float64(time.Second))), m.Created.Format(time.DateOnly)
	if bytes > 0 {
		r.Memory = text.Thousands(1 + bytes>>20)
	}
	slices.Sort(r.DataFiles)
	slices.Sort(r.Programs)
	return atomicfile.WriteFunc(filepath.Join(dir, cli.PackageReadme), 0o666, func(out io.Writer) error {
		return template.Must(template.New("").Parse(readmeTemplate)).Execute(out, r)
	})
}

func isOfEarlierRules(run *results.Run) bool {
	m := run.Manifest
	hasEarlierFits := slices.ContainsFunc(m.Cells, func(c results.Cell) bool {
		return !m.Models[c.Model].Reference && slices.ContainsFunc(run.Stamps(c), experiment.IsOfOtherEstimator)
	})
	hasEarlierCounts := m.Precision != nil && m.Precision.Rule < version.StoppingRule
	return hasEarlierFits || hasEarlierCounts
}
