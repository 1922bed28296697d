package report

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/internal/version"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/results/report/internal/table"
	"github.com/mcrun/mcrun/results/summary"
)

// maxPageFigures keeps the page of a large study small enough to open.
const maxPageFigures = 60

// addSections makes a page of the document: its tables, then the figures, the design and the provenance.
func addSections(d *table.Document, r *request) error {
	run := r.run
	d.Warnings = slices.Concat(d.Warnings, run.Manifest.Warnings)
	d.Abstract = abstract(r)
	drawn, used := table.Section{Heading: "Figures"}, names{}
	figures, err := r.figures()
	if err != nil {
		return err
	}
	if len(figures) > maxPageFigures {
		d.Warnings = append(d.Warnings, fmt.Sprintf("This page shows %d of %d figures. For the others, choose with --process or --model, or use --plots.",
			maxPageFigures, len(figures)))
	}
	for _, f := range figures[:min(len(figures), maxPageFigures)] {
		svg, err := f.Render("svg")
		if err != nil {
			return err
		}
		drawn.Figures = append(drawn.Figures, table.Figure{SVG: svg, Name: used.unique(f.Name), Caption: f.Caption})
	}
	d.Sections = []table.Section{{Heading: "Results", Tables: d.Tables}}
	if len(figures) > 0 {
		d.Sections = append(d.Sections, drawn)
	}
	d.Sections = append(d.Sections, table.Section{Heading: "Design", Tables: []*table.Table{designTable(run)}}, table.Section{Heading: "Provenance", Tables: []*table.Table{provenanceTable(run)}})
	return nil
}

// abstract states the design in a sentence or two.
func abstract(d *request) string {
	models := chosenModels(d.run)
	fitted := inWords(lists.Map(models, d.nameOf))
	if len(models) > 8 {
		fitted = text.Count(len(models), "model")
	}
	if isObserved(d.run) {
		return fmt.Sprintf("This study fits %s to %s.", fitted, sampleName(d.run.Observed))
	}
	varied := lists.Map(d.design(), func(dim string) string {
		name := cmp.Or(map[string]string{byProcess: "the process", bySize: "the sample size"}[dim], d.symbolOf(strings.TrimPrefix(dim, factorMark)))
		return fmt.Sprintf("%s (%s)", name, text.Count(d.levels(dim), "level"))
	})
	words := fmt.Sprintf("This Monte Carlo study applies %s to simulated data, in up to %s of each case.", fitted,
		text.Count(slices.MaxFunc(d.run.Chosen, func(a, b results.Cell) int { return a.Units - b.Units }).Units, "replication"))
	if len(varied) > 0 {
		words += " It varies " + inWords(varied) + "."
	}
	return words
}

// longDecimal matches a number that may have the rounding error of a sum in it.
var longDecimal = regexp.MustCompile(`\b\d+\.\d{13,}\b`)

// designTable restates the study from the manifest, one row for each of its
// parts, or for each regime of a part.
func designTable(run *summary.Run) *table.Table {
	t := table.New("", 1, "Part", "Settings")
	var parts []string
	for _, c := range run.Chosen {
		parts = append(parts, c.Parts...)
	}
	const mostParts = 40
	if parts = lists.Distinct(parts); len(parts) > mostParts {
		t.Notes = []string{fmt.Sprintf("This leaves out %s; the study file has them all.", text.Count(len(parts)-mostParts, "part"))}
	}
	for _, part := range parts[:min(len(parts), mostParts)] {
		var lines []string
		previous := "?"
		for _, s := range run.Manifest.Definitions[part] {
			prefix, key, nested := strings.Cut(s.Key, ".")
			if prefix += ": "; !nested || strings.HasPrefix(prefix, "the file ") {
				prefix, key = "", s.Key
			}
			s.Value = longDecimal.ReplaceAllStringFunc(s.Value, func(digits string) string { return fmt.Sprintf("%.12g", numberIn(digits)) })
			if prefix == previous {
				lines[len(lines)-1] += ", " + key + " = " + s.Value
			} else {
				lines, previous = append(lines, prefix+key+" = "+s.Value), prefix
			}
		}
		if name, ok := strings.CutPrefix(part, "process "); ok {
			lines = append(lines, sizesLine(run, name))
		}
		for i, line := range lines {
			t.AddRowAfter(i == 0, table.Label(part), table.Label(line))
			part = ""
		}
	}
	return t
}

func sizesLine(run *summary.Run, process string) string {
	var sizes []string
	replications := 0
	for _, c := range run.Chosen {
		if c.Process == process {
			sizes, replications = append(sizes, fmt.Sprint(c.SampleSize)), c.Units
		}
	}
	if sizes[0] == "0" {
		return fmt.Sprint("replications = ", replications)
	}
	return fmt.Sprintf("sample_sizes = [%s], replications = %d", strings.Join(slices.Compact(sizes), ", "), replications)
}

func provenanceTable(run *summary.Run) *table.Table {
	t := table.New("", 1, "", "")
	t.AddRow(table.Label("Seed"), table.Label(run.Manifest.Setting("study", "seed")))
	t.AddRow(table.Label("Run created"), table.Label(run.Manifest.Created.Format(time.DateTime+" MST")))
	t.AddRow(table.Label("Results"), table.Label(fmt.Sprintf("%s of %s", text.Thousands(run.Done), text.Thousands(run.Planned))))
	for _, s := range run.Stamps {
		t.AddRow(table.Label("CPU time"), table.Label(fmt.Sprintf("%s by mcrun %s (estimator version %d) on %s %s, %s kernel",
			text.Duration(time.Duration(s.Seconds*float64(time.Second))), s.Version, s.Estimator, s.Platform, s.Processor, s.Kernel)))
		if s.Interpreter != "" {
			t.AddRow(table.Label("with scripts in"), table.Label(s.Interpreter))
		}
		if s.Packages != "" {
			t.AddRow(table.Label("and the packages"), table.Label(strings.ReplaceAll(s.Packages, "\n", ", ")))
		}
	}
	t.AddRow(table.Label("Report"), table.Label("aggregate version "+version.String()))
	return t
}
