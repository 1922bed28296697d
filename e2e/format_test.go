package e2e

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/testkit"
	"github.com/mcrun/mcrun/results"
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

// What a released run stored keeps its values, and counts beside what is added to it.
func TestReleasedRunDirectoriesCanBeExtended(t *testing.T) {
	replications := regexp.MustCompile(`replications = \d+`)
	for dir, grown := range map[string]struct{ computed, table string }{
		"format-1/simulated": {"Computed 18 results", "9 replications"},
		"format-1/observed":  {"Computed 7 results", "GMAR(1,1)"},
		"format-2/grid":      {"Computed", "9 replications"},
		"format-2/ahead":     {"Computed", "9 replications"},
		"format-2/rolling":   {"Computed", "GMAR(1,1)"},
	} {
		u := newUser(t)
		u.check(os.CopyFS(u.path("run"), os.DirFS("testdata/"+dir)))
		before := strings.SplitAfter(u.export("run"), "\n")
		study := u.read("run/study.toml")
		if strings.Contains(study, "[data]") {
			study = strings.Replace(study, "[[model]]", "[[model]]\np = 1\nM = 1\ngaussian = 1\n[[model]]", 1)
		}
		u.write("run/study.toml", replications.ReplaceAllString(study, "replications = 9"))
		u.mcrun("run", "--local").says(grown.computed, grown.table, "different versions of the estimator")
		after := strings.SplitAfter(u.export("run"), "\n")
		if lost := slices.IndexFunc(before, func(line string) bool { return !slices.Contains(after, line) }); lost >= 0 || len(after) <= len(before) {
			t.Errorf("%s: %d rows became %d; first lost: %d", dir, len(before), len(after), lost)
		}
		u.oneFileForEachKind("run")
	}
}

func (u *user) oneFileForEachKind(dir string) {
	u.Helper()
	files, _ := filepath.Glob(u.path(dir + "/*/*.parquet"))
	cells := testkit.Must(results.ReadManifest(u.path(dir))).Cells
	kinds := lists.Distinct(lists.Map(cells, func(c results.Cell) results.Kind { return c.Kind }))
	u.near(dir+": files", float64(len(files)), float64(len(kinds)), 0)
}

func TestReleasedRunDirectoriesWithScriptsCanBeExtended(t *testing.T) {
	for _, dir := range []string{"format-2/script", "format-3/precise", "format-4/mixed"} {
		u := newUser(t)
		u.needs("Rscript")
		u.check(os.CopyFS(u.path("run"), os.DirFS("testdata/"+dir)))
		stored := map[string]string{}
		u.keepsStored("run", stored)
		study := regexp.MustCompile(`replications = \d+`).ReplaceAllString(u.read("run/study.toml"), "replications = 60")
		u.write("run/study.toml", study)
		u.mcrun("run", "--local").says("Computed")
		u.keepsStored("run", stored)
		u.oneFileForEachKind("run")
	}
}
