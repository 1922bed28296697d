package study

import (
	"context"
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/script"
	"github.com/mcrun/mcrun/internal/text"
)

var simulationCall = regexp.MustCompile(`(?m)^[^#\n]*\brun(Array)?Simulation\(`)

// Import runs a script for the R package SimDesign up to its first simulation. It returns a
// study file that stands for that call, to be saved beside the script, and warnings of what it ignores.
func Import(ctx context.Context, path string) (source string, warnings []string, err error) {
	return ImportFrom(ctx, filepath.Dir(path), filepath.Base(path))
}

// ImportFrom is [Import] for a script that runs in another folder than its own. The study is to be saved in that folder.
func ImportFrom(ctx context.Context, folder, file string) (source string, warnings []string, err error) {
	path := filepath.Join(folder, file)
	if !strings.EqualFold(filepath.Ext(path), ".R") {
		return "", nil, fmt.Errorf("%s is not an R script; name a file that ends in .R, or take the code out of a document with knitr::purl", path)
	}
	file = filepath.ToSlash(filepath.Clean(file))
	studyFile := filepath.Join(folder, strings.TrimSuffix(filepath.Base(file), filepath.Ext(file))+".toml")
	name := strconv.Quote(file)
	process := fmt.Sprintf("[[process]]\nname = \"design\"\nscript = %s\nsimdesign = true    # its functions are the arguments of runSimulation\n", name)
	if _, err := text.ReadFile(path, maxScriptMegabytes); err != nil {
		return "", nil, err
	}
	s, err := parse(studyFile, []byte("replications = 1\n"+process), nil, false)
	if err != nil {
		return "", nil, err
	}
	pool := &script.Pool{Seed: script.LoadSeed(s.Seed), Files: s.Code, Project: s.Project}
	found, err := pool.Import(ctx, s.Processes[0].Script)
	if err != nil {
		return "", nil, err
	}
	source = fmt.Sprintf("# The SimDesign study in %s. Running it runs that script, up to its call of runSimulation.\n", name) +
		"# The random numbers are mcrun's own, and a replication with an error is counted, not drawn again.\n"
	for _, argument := range found.Unsupported {
		warnings = append(warnings, "mcrun does not support this in runSimulation, and the results may differ: "+argument)
		source += "# Not supported: " + text.Printable(argument) + "\n"
	}
	if calls := len(simulationCall.FindAll(s.Code[file], -1)); calls > 1 {
		warnings = append(warnings, fmt.Sprintf("the script has %d simulations, and this is only the first, with %s replications; give each other one a script of its own", calls, found.Replications))
	}
	source += fmt.Sprintf("\nseed = %d\nreplications = %s    # raise it at any time; only the new ones are computed\n\n%s", s.Seed, found.Replications, process)
	if found.Summarises {
		source += fmt.Sprintf("summarise = %s\n", name)
	}
	if len(found.Conditions) > 0 {
		source += "\n# The rows of the script's design. Delete a row to leave it out.\nconditions = [\n  " + strings.Join(found.Conditions, ",\n  ") + ",\n]\n"
	}
	_, err = parse(studyFile, []byte(source), nil, false)
	return source, warnings, err
}
