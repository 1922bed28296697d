package pack

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

// A package without its data keeps only these kinds. Anything that follows an observed series
// through time gives it back, as the estimates of successive windows do.
var safeKinds = []results.Kind{results.Estimates, results.Maxima, results.Tests, results.Bootstraps}

// leftOutMessage stands for a script's warning or error, which may quote its data.
const leftOutMessage = "a message that was left out with the data"

// mask takes a script's own words out of a cell's rows and stamps.
func mask(run *results.Run) results.Mask {
	return results.Mask{
		Reason: func(c results.Cell, reason string) string {
			for _, part := range c.Parts {
				if run.Manifest.Setting(part, "script") != "" {
					return leftOutMessage
				}
			}
			return reason
		},
		Stamp: func(s results.Stamp) results.Stamp {
			var labels []string
			for line := range strings.Lines(s.Labels) {
				name, _, _ := strings.Cut(line, "\t")
				labels = append(labels, fmt.Sprintf("%s\t%.2x", name, sha256.Sum256([]byte(strings.TrimSpace(line)))))
			}
			s.Labels = strings.Join(labels, "\n")
			return s
		},
	}
}

func (p *Package) removeData(dir string, notes *readme) error {
	if !p.withoutData {
		return nil
	}
	names := slices.Clone(notes.DataFiles)
	if p.plan.Study.Data != nil {
		names = append(names, results.SeriesFile)
		for _, c := range p.plan.Run.Manifest.Cells {
			if !slices.Contains(safeKinds, c.Kind) {
				names = append(names, string(c.Kind))
			}
		}
	}
	for _, name := range notes.Programs {
		if strings.HasPrefix(name, study.ScriptFolder+"/") && !p.isProgram(strings.TrimPrefix(name, study.ScriptFolder+"/")) {
			p.warn("%s stays in as code; check that it holds no data", name)
		}
	}
	p.Withheld = notes.DataFiles
	for _, name := range names {
		if err := os.RemoveAll(filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	return nil
}
