package e2e

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// Each testdata/format-N/KIND is a run directory, and KIND.TABLE.csv one of its tables.
func TestReleasedRunDirectoriesStillOpen(t *testing.T) {
	tables, _ := filepath.Glob("testdata/format-*/*.csv")
	if len(tables) == 0 {
		t.Fatal("no run directories are kept")
	}
	for _, file := range tables {
		u := newUser(t)
		kind, table, _ := strings.Cut(strings.TrimSuffix(filepath.Base(file), ".csv"), ".")
		u.check(os.CopyFS(u.path("run"), os.DirFS(filepath.Join(filepath.Dir(file), kind))))
		u.mcrun("run", "--local").says("Nothing is missing")
		got, want := u.table("run", table, "--strict"), u.records(u.repoFile(filepath.Join("e2e", file)))
		if len(got) != len(want) || len(want) == 0 {
			t.Fatalf("%s: %d rows, want %d", file, len(got), len(want))
		}
		for i := range want {
			for column, value := range want[i] {
				if x := want[i].number(column); got[i][column] != value && !(math.Abs(got[i].number(column)-x) <= 1e-9*math.Abs(x)) {
					t.Errorf("%s, row %d: %s is %q, want %q", file, i+1, column, got[i][column], value)
				}
			}
		}
	}
}

// What a released run stored stays as it is, and counts beside what is added to it.
func TestReleasedRunDirectoriesCanBeExtended(t *testing.T) {
	for kind, grown := range map[string]struct{ from, to, computed, table string }{
		"simulated": {"replications = 3", "replications = 5", "Computed 6 results", "5 replications"},
		"observed":  {"[[model]]", "[[model]]\np = 1\nM = 1\ngaussian = 1\n[[model]]", "Computed 7 results", "GMAR(1,1)"},
	} {
		u := newUser(t)
		u.check(os.CopyFS(u.path("run"), os.DirFS("testdata/format-1/"+kind)))
		stored := map[string]string{}
		for _, folder := range u.files("run") {
			for _, file := range u.files(folder) {
				stored[file] = u.read(file)
			}
		}
		before := strings.SplitAfter(u.export("run"), "\n")
		if kind == "observed" {
			u.write("y.csv", u.read("run/series.csv"))
		}
		u.write("s.toml", strings.Replace(u.read("run/study.toml"), grown.from, grown.to, 1))
		u.mcrun("s.toml", "--local", "--out", "run").says(grown.computed, grown.table)
		for file, content := range stored {
			u.same(file, u.read(file), content)
		}
		after := strings.SplitAfter(u.export("run"), "\n")
		if lost := slices.IndexFunc(before, func(line string) bool { return !slices.Contains(after, line) }); lost >= 0 || len(after) <= len(before) {
			t.Errorf("%s: %d rows became %d; first lost: %d", kind, len(before), len(after), lost)
		}
	}
}
