package e2e

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/mcrun/mcrun/internal/testkit"
)

// The rules are those of docs/architecture.md.
func TestImportsRunOneWay(t *testing.T) {
	const module = "github.com/mcrun/mcrun/"
	forbidden := map[string][]string{
		"stmar":                   {"study", "results", "jobs", "forecast"},
		"forecast":                {"study", "results", "jobs"},
		"study":                   {"results", "jobs"},
		"internal":                {"jobs", "slurm", "cmd", "results/report"},
		"internal/experiment":     {"results/"},
		"internal/series":         {"stmar", "study", "results"},
		"internal/script":         {"stmar", "study", "results"},
		"internal/source":         {"internal/script", "study", "results"},
		"internal/agreement":      {"internal/experiment", "internal/script", "study"},
		"internal/store":          {"results", "study", "internal/experiment"},
		"internal/revision":       {"results", "study", "internal/store"},
		"jobs":                    {"stmar", "forecast", "results/"},
		"slurm":                   {"results", "jobs", "study"},
		"results":                 {"study", "jobs", "internal/experiment"},
		"results/.":               {"stmar", "forecast"}, // the package alone
		"results/report":          {"stmar", "forecast"},
		"results/summary":         {"results/report"},
		"results/report/internal": {"results$", "results/summary"},
	}
	listing := testkit.Must(exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "../...").Output())
	ruled := map[string]bool{}
	for line := range strings.Lines(string(listing)) {
		importer, imports, _ := strings.Cut(strings.TrimPrefix(line, module), " ")
		for below, patterns := range forbidden {
			if !strings.HasPrefix(importer+"/", below+"/") && importer+"/." != below {
				continue
			}
			ruled[below] = true
			rule := regexp.MustCompile("^" + module + "(" + strings.Join(patterns, "|") + ")")
			for imported := range strings.FieldsSeq(imports) {
				if rule.MatchString(imported) {
					t.Errorf("%s imports %s", importer, imported)
				}
			}
		}
	}
	testkit.Near(t, "rules that apply to a package", float64(len(ruled)), float64(len(forbidden)), 0)
}
