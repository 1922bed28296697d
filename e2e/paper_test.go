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
	fullSize(t)
	needVectors(t)
	u := newUser(t)
	u.write("paper.toml", u.repoFile("examples/paper.toml"))
	for line := range strings.Lines(u.mcrun("paper.toml", "--local").says("T = 10000", "Simulation results").lacks("failed").stdout) {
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

	checkLabelSwitching(u, ours)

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

func checkLabelSwitching(u *user, plain []record) {
	at := func(rows []record, parameter string) record {
		return u.find(rows, record{"process": "stmar42", "sample_size": "5000", "parameter": parameter}, "process", "sample_size", "parameter")
	}
	matched := u.table("runs/paper", "estimates", "--relabel")
	u.Log("by weight:", at(plain, "phi_1_0")["switched"], at(plain, "phi_1_0")["sd"], "matched:", at(matched, "phi_1_0")["mean"], at(matched, "phi_1_0")["sd"])
	u.near("switched", at(plain, "phi_1_0").number("switched"), 0.17, 0.04)
	u.near("SD by weight", at(plain, "phi_1_0").number("sd"), 0.75, 0.08)
	u.near("matched mean", at(matched, "phi_1_0").number("mean"), -1, 0.04)
	u.near("matched SD", at(matched, "phi_1_0").number("sd"), 0, 0.17)
	for i := range 8 {
		name := fmt.Sprintf("phi_%d_%d", 1+i/4, 1+i%4)
		u.Log("coverage of", name, at(matched, name)["coverage"])
		u.near("coverage of "+name, at(matched, name).number("coverage"), 0.95, 0.03)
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

func TestTheDefaultSearchRarelyMisses(t *testing.T) {
	fullSize(t)
	needVectors(t)
	u := newUser(t)
	for cell, c := range map[string]struct {
		study   string
		allowed int
	}{
		"stmar12 500 StMAR(1,2)":  {header(1000, 250, "500") + process12, 10},
		"stmar42 1000 StMAR(4,2)": {header(1000, 250, "1000") + process42, 20},
	} {
		found := logLiks(u.records(u.local("default"+cell[:7], c.study)))[cell]
		best := logLiks(u.records(u.local("many"+cell[:7], c.study+"[estimation]\npopulations = 200\ngenerations = 0\n")))[cell]
		if t.Logf("%s: %d of %d missed", cell, countBelow(found, best), len(best)); len(best) != 1000 || countBelow(found, best) > c.allowed {
			t.Fail()
		}
	}
}
