package report

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/mcrun/mcrun/internal/text"
	"github.com/mcrun/mcrun/internal/version"
	"github.com/mcrun/mcrun/results/summary"
)

// designTable restates the study from the manifest, one row for each of its
// parts, or for each regime of a part.
func designTable(run *summary.Run) *table {
	t := newTable("", 1, "Part", "Settings")
	var parts []string
	for _, c := range run.Chosen {
		for _, part := range c.Parts {
			if !slices.Contains(parts, part) {
				parts = append(parts, part)
			}
		}
	}
	for _, part := range parts {
		var lines []string
		previous := "?"
		for _, s := range run.Manifest.Definitions[part] {
			prefix, key, nested := strings.Cut(s.Key, ".")
			if prefix += ": "; !nested {
				prefix, key = "", s.Key
			}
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
			t.addRowAfter(i == 0, label(part), label(line))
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
	return fmt.Sprintf("sample_sizes = [%s], replications = %d", strings.Join(slices.Compact(sizes), ", "), replications)
}

func studySetting(run *summary.Run, key string) string {
	for _, s := range run.Manifest.Definitions["study"] {
		if s.Key == key {
			return s.Value
		}
	}
	return ""
}

func provenanceTable(run *summary.Run) *table {
	t := newTable("", 1, "", "")
	t.addRow(label("Seed"), label(studySetting(run, "seed")))
	t.addRow(label("Run created"), label(run.Manifest.Created.Format(time.DateTime+" MST")))
	t.addRow(label("Results"), label(fmt.Sprintf("%s of %s", text.Thousands(run.Done), text.Thousands(run.Planned))))
	for _, s := range run.Stamps {
		t.addRow(label("CPU time"), label(fmt.Sprintf("%s by mcrun %s (estimator version %d) on %s %s, %s kernel",
			text.Duration(time.Duration(s.Seconds*float64(time.Second))), s.Version, s.Estimator, s.Platform, s.Processor, s.Kernel)))
	}
	t.addRow(label("Report"), label("aggregate version "+version.String()))
	return t
}
