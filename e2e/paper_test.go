package e2e

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/mcrun/mcrun/stmar"
)

// needVectors skips a full-size study where it would take many minutes.
func needVectors(t *testing.T) {
	t.Helper()
	if kernel, _ := stmar.Kernel(); kernel == "portable" {
		t.Skip("a full-size study is too slow on the portable kernel")
	}
}

func TestPaperSimulationStudy(t *testing.T) {
	needVectors(t)
	u := newUser(t)
	u.write("paper.toml", u.repoFile("examples/paper.toml"))
	for line := range strings.Lines(u.mcrun("paper.toml", "--local").says("T = 10000", "0 failed").stdout) {
		if utf8.RuneCountInString(line) > 101 {
			t.Errorf("wider than 100 columns: %s", line)
		}
	}

	ours, checked := u.table("runs/paper", "estimates"), 0
	for _, want := range u.records(u.repoFile("e2e/testdata/paper_simulation_tables.csv")) {
		got := u.find(ours, want, "process", "sample_size", "parameter")
		what := fmt.Sprint(want["process"], " ", want["sample_size"], " ", want["parameter"], " ")
		u.near(what+"n", got.number("n"), 500, 0)
		u.near(what+"truth", got.number("truth"), want.number("truth"), 0)
		for _, stat := range []string{"mean", "median", "sd"} {
			if want[stat+"_tolerance"] != "" {
				u.near(what+stat, got.number(stat), want.number(stat), want.number(stat+"_tolerance"))
				checked++
			}
		}
	}
	u.near("figures checked", float64(checked), 182, 0)

	found := logLiks(u.records(u.export("runs/paper")))
	climbed := logLiks(slices.Concat(
		u.records(u.local("from12", header(500, 250, "[500, 1000, 2500, 5000]")+process12+"[[model]]\np = 1\nM = 2\nstart = "+regimes12)),
		u.records(u.local("from42", header(500, 250, "[1000, 2500, 5000, 10000]")+process42+"[[model]]\np = 4\nM = 2\nstart = "+regimes42))))
	u.near("cells", float64(len(climbed)), 8, 0)
	for cell, values := range climbed {
		below := countBelow(found[cell], values)
		if t.Logf("%s: %d of %d fits are below a climb from the truth", cell, below, len(values)); below > len(values)/200 {
			t.Fail()
		}
	}
}

// logLiks lists each cell's log-likelihoods by replication.
func logLiks(rows []record) map[string][]float64 {
	cells := map[string][]float64{}
	for _, r := range rows {
		if cell := fmt.Sprint(r["process"], " ", r["sample_size"], " ", r["model"]); r["parameter"] == "phi_1_0" {
			cells[cell] = append(cells[cell], r.number("loglik"))
		}
	}
	return cells
}

func countBelow(found, rival []float64) int {
	below := 0
	for i, value := range rival {
		if !(found[i] >= value-0.01) {
			below++
		}
	}
	return below
}
