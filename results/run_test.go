package results

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/mcrun/mcrun/internal/testkit"
)

func TestMain(m *testing.M) { testkit.SeedProperties(m) }

func oneCell(units int) *Manifest {
	m := &Manifest{FormatVersion: FormatVersion, Models: map[string]Model{"m": {M: 1, Classes: []int{0}}}}
	m.Add(Cell{Kind: Estimates, Process: "p", Model: "m", SampleSize: 9, Units: units})
	return m
}

func rowsFor(r Range) []Estimate {
	var rows []Estimate
	for n := r.First; n <= r.Last; n++ {
		rows = append(rows,
			Estimate{Process: "p", Replication: n, Parameter: "a", Estimate: 1 / float64(n), Truth: math.NaN(), OnBound: n%3 == 0},
			Estimate{Process: "p", Replication: n, Parameter: "ν", StdError: math.NaN(), Reason: "why"})
	}
	return rows
}

func save(dir string, m *Manifest, r Range, stamp Stamp) {
	testkit.Check(Save(dir, m.Cells[0], r, NewTable(rowsFor(r)), stamp))
}

func readAll(run *Run) (all []Estimate) {
	testkit.Check(Read(run, run.Manifest.Cells[0], func(rows []Estimate) { all = append(all, rows...) }))
	return all
}

func ranges(t *rapid.T, last int) []Range {
	return rapid.SliceOfN(rapid.Custom(func(t *rapid.T) Range {
		first := rapid.IntRange(1, last).Draw(t, "first")
		return Range{first, rapid.IntRange(first, min(last, first+12)).Draw(t, "last")}
	}), 0, 6).Draw(t, "ranges")
}

func units(ranges []Range) (all []int) {
	for _, r := range ranges {
		for n := r.First; n <= r.Last; n++ {
			all = append(all, n)
		}
	}
	return all
}

func TestSubtractIsSetDifference(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		from, taken := []Range{{2, 9}, {12, 12}, {14, 30}}, ranges(t, 33)
		want := slices.DeleteFunc(units(from), func(n int) bool { return slices.Contains(units(taken), n) })
		if got := units(Subtract(from, taken)); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestWorkDoneTwiceIsCountedOnce(outer *testing.T) {
	rapid.Check(outer, func(t *rapid.T) {
		dir, m, stored := outer.TempDir(), oneCell(30), ranges(t, 30)
		for _, r := range stored {
			save(dir, m, r, Stamp{})
		}
		var want []Estimate
		for _, n := range slices.Compact(slices.Sorted(slices.Values(units(stored)))) {
			want = append(want, rowsFor(Range{n, n})...)
		}
		run := testkit.Must(Scan(dir, m))
		if diff := cmp.Diff(want, readAll(run), cmpopts.EquateNaNs()); diff != "" || len(units(run.Missing(m.Cells[0]))) != 30-len(want)/2 {
			t.Fatalf("missing %v; %s", run.Missing(m.Cells[0]), diff)
		}
		merged, inFiles := testkit.Must(run.Merge()), 0
		for _, f := range merged.index.Files() {
			for _, s := range f.Segments {
				inFiles += s.Len()
			}
		}
		for _, view := range []*Run{merged, run} { // a scan from before the merge still reads
			if diff := cmp.Diff(want, readAll(view), cmpopts.EquateNaNs()); diff != "" || inFiles != len(want)/2 {
				t.Fatalf("merged files hold %d units; %s", inFiles, diff)
			}
		}
	})
}

func TestAnyChangedByteIsNoticed(t *testing.T) {
	dir, m := t.TempDir(), oneCell(2)
	save(dir, m, Range{1, 2}, Stamp{})
	path := testkit.Must(Scan(dir, m)).index.Files()[0].Path
	data := testkit.Must(os.ReadFile(path))
	for i := 0; i < len(data); i += 7 {
		flipped := slices.Clone(data)
		flipped[i] ^= 1
		for _, spoilt := range [][]byte{flipped, data[:i]} {
			testkit.Check(os.WriteFile(path, spoilt, 0o666))
			if run := testkit.Must(Scan(dir, m)); run.Done(m.Cells[0]) != 0 || len(run.Bad()) != 1 {
				t.Fatalf("a change at byte %d of %d went unnoticed", i, len(spoilt))
			}
		}
	}
}

func TestMixedEstimatorsAreReported(t *testing.T) {
	dir, m := t.TempDir(), oneCell(4)
	save(dir, m, Range{1, 2}, Stamp{Estimator: 1})
	if w := testkit.Must(Scan(dir, m)).Warnings(); w != nil {
		t.Errorf("one estimator: %q", w)
	}
	save(dir, m, Range{3, 4}, Stamp{Estimator: 2})
	if w := testkit.Must(Scan(dir, m)).Warnings(); len(w) != 1 || !strings.Contains(w[0], "versions of the estimator [1 2]") {
		t.Errorf("two estimators: %q", w)
	}
}

func TestExportSpansSeveralGroups(t *testing.T) {
	const n = exportGroup/2 + 100
	dir, m := t.TempDir(), oneCell(n)
	save(dir, m, Range{1, 1000}, Stamp{})
	save(dir, m, Range{1001, n}, Stamp{})
	path := filepath.Join(dir, "all.arrow")
	testkit.Check(testkit.Must(Scan(dir, m)).Export(path, m.Cells))
	file := testkit.Must(os.Open(path))
	defer file.Close()
	reader, row := testkit.Must(ipc.NewFileReader(file)), 0
	for i := range reader.NumRecords() {
		record := testkit.Must(reader.Record(i))
		estimates, _ := record.Column(6).(*array.Float64)
		for j := 0; j < estimates.Len(); j, row = j+2, row+2 {
			if estimates.Value(j) != 1/float64(row/2+1) || !record.Column(5).IsNull(j) {
				t.Fatalf("row %d: estimate %v, truth %s", row, estimates.Value(j), record.Column(5).ValueStr(j))
			}
		}
	}
	if row != 2*n {
		t.Errorf("%d rows, want %d", row, 2*n)
	}
}

func TestAJoinedFileKeepsHowEachPartWasMade(t *testing.T) {
	const n = 49_152
	dir, m := t.TempDir(), oneCell(n)
	save(dir, m, Range{1, 20_000}, Stamp{Estimator: 1, Seconds: 2, ScriptBytes: 9})
	save(dir, m, Range{10_001, 40_000}, Stamp{Estimator: 1, Seconds: 3, ScriptBytes: 5})
	save(dir, m, Range{40_001, n}, Stamp{Estimator: 2, Seconds: 1})
	testkit.Must(testkit.Must(Scan(dir, m)).Merge())
	run := testkit.Must(Scan(dir, m))
	want := []Stamp{{Estimator: 1, Seconds: 4, ScriptBytes: 9}, {Estimator: 2, Seconds: 1}}
	if got := run.Stamps(m.Cells[0]); !slices.Equal(got, want) || len(run.index.Files()) != 1 {
		t.Errorf("%d files, with the stamps %+v", len(run.index.Files()), got)
	}
	next := 1
	testkit.Check(ReadColumns(run, m.Cells[0], []string{"estimate"}, func(rows []Estimate) {
		for pair := range slices.Chunk(rows, 2) {
			if pair[0] != (Estimate{Replication: next, Estimate: 1 / float64(next)}) || pair[1].Replication != next || len(rows) == 2*n {
				t.Fatalf("unit %d: %+v, among %d rows", next, pair, len(rows))
			}
			next++
		}
	}))
	testkit.Near(t, "units", float64(next-1), n, 0)
}
