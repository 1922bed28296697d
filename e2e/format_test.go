package e2e

import (
	"math"
	"os"
	"path/filepath"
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
