package store

import (
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/mcrun/mcrun/internal/testkit"
)

func TestMain(m *testing.M) { testkit.SeedProperties(m) }

type row struct {
	Cell   string  `column:"cell"`
	Unit   int     `column:"unit,unit"`
	Value  float64 `column:"value"`
	Status string  `column:"status"`
}

var (
	cells   = []string{"c", "a", "b"}
	order   = OrderOf(cells)
	anyUnit = Range{1, math.MaxInt32}
)

// rowsOf gives a unit two rows. Every seventh unit has failed.
func rowsOf(cell string, units Range) []row {
	var rows []row
	for unit := units.First; unit <= units.Last; unit++ {
		status := "ok"
		if unit%7 == 0 {
			status = StatusFailed
		}
		rows = append(rows, row{cell, unit, 1 / float64(unit), status}, row{cell, unit, -1, "ok"})
	}
	return rows
}

func entry(cell string, units Range) Entry {
	return Entry{Kind: "rows", Cell: cell, Range: units, Rows: NewTable(rowsOf(cell, units)), Stamp: Stamp{Seconds: float64(units.Len())}}
}

func scan(dir string) *Index {
	return testkit.Must(Scan(Scope{Dir: dir, Schemas: map[string]*Schema{"rows": SchemaOf(reflect.TypeFor[row]())}}))
}

func read(x *Index, cell string) ([]row, error) {
	var rows []row
	err := x.Each(cell, anyUnit, nil, func(t *Table) error {
		rows = append(rows, Rows[row](t)...)
		return nil
	})
	return rows, err
}

// check compares an index with the units that each cell should have.
func check(x *Index, want map[string]map[int]bool) error {
	for _, cell := range cells {
		var rows []row
		failures := 0
		for _, unit := range slices.Sorted(maps.Keys(want[cell])) {
			rows = append(rows, rowsOf(cell, Range{unit, unit})...)
			if unit%7 == 0 {
				failures++
			}
		}
		seconds := 0.0
		for _, p := range x.Pieces(cell, anyUnit) {
			for _, part := range p.Parts() {
				seconds += part.Seconds
			}
		}
		got, err := read(x, cell)
		if err != nil {
			return err
		}
		counted := testkit.Must(x.CountFailures(cell, anyUnit))
		if !slices.Equal(got, rows) || counted != failures || math.Abs(seconds-float64(len(want[cell]))) > 1e-6 {
			return fmt.Errorf("%s has %d rows, %d failures and %v seconds; want %d rows and %d failures", cell, len(got), counted, seconds, len(rows), failures)
		}
	}
	return nil
}

func storedUnits(x *Index) (count int) {
	for _, s := range segmentsOf(x.Files()) {
		count += s.Len()
	}
	return count
}

func TestAnyHistoryKeepsEachUnitOnce(outer *testing.T) {
	rapid.Check(outer, func(t *rapid.T) {
		dir := outer.TempDir()
		want := map[string]map[int]bool{"a": {}, "b": {}, "c": {}}
		drawUnits := func() (string, Range) {
			first := rapid.IntRange(1, 30).Draw(t, "first")
			return rapid.SampledFrom(cells).Draw(t, "cell"), Range{first, first + rapid.IntRange(0, 9).Draw(t, "more")}
		}
		for range rapid.IntRange(1, 8).Draw(t, "steps") {
			earlier := scan(dir)
			switch rapid.IntRange(0, 3).Draw(t, "action") {
			case 0:
				cell, units := drawUnits()
				testkit.Check(earlier.TakeOut(map[string][]Range{cell: {units}}, outer.TempDir()))
				maps.DeleteFunc(want[cell], func(unit int, _ bool) bool { return Overlap(units, Range{unit, unit}) })
			case 1:
				joined := testkit.Must(scan(dir).Join(outer.Context(), order))
				if storedUnits(joined) != len(want["a"])+len(want["b"])+len(want["c"]) || len(joined.Files()) > 1 {
					t.Fatalf("%d files with %d units after a join", len(joined.Files()), storedUnits(joined))
				}
				if err := check(earlier, want); err != nil {
					t.Fatalf("by a scan from before the join: %v", err)
				}
			default:
				var entries []Entry
				for range 3 {
					cell, units := drawUnits()
					entries = append(entries, entry(cell, units))
					for unit := units.First; unit <= units.Last; unit++ {
						want[cell][unit] = true
					}
				}
				w := &Writer{Dir: dir, Name: rapid.SampledFrom([]string{"x", "y"}).Draw(t, "writer"), Order: order, MostFull: 1}
				testkit.Check(w.Save(outer.Context(), entries))
			}
			if err := check(scan(dir), want); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func TestAWriterKeepsFewFilesHoweverMuchItSaves(t *testing.T) {
	testkit.Slow(t)
	const saves, units = 30, 20_000
	dir := t.TempDir()
	w := &Writer{Dir: dir, Name: "task", Order: order, MostFull: 1}
	for i := range saves {
		testkit.Check(w.Save(t.Context(), []Entry{entry("a", Range{i*units + 1, (i + 1) * units})}))
		w.Wait()
		if files := testkit.Must(os.ReadDir(filepath.Join(dir, "rows"))); len(files) > 3 {
			t.Fatalf("%d files after save %d", len(files), i+1)
		}
	}
	if got := testkit.Must(read(scan(dir), "a")); !slices.Equal(got, rowsOf("a", Range{1, saves * units})) {
		t.Errorf("%d rows are not those that were saved", len(got))
	}
}

func TestWritersJoinersAndReadersWorkSideBySide(t *testing.T) {
	const units = 60
	dir := t.TempDir()
	want := map[string]map[int]bool{"a": {}, "b": {}, "c": {}}
	var writers, others sync.WaitGroup
	for _, name := range []string{"x", "y", "x"} {
		writers.Go(func() {
			w := &Writer{Dir: dir, Name: name, Order: order, MostFull: 1}
			for unit := 1; unit <= units; unit++ {
				testkit.Check(w.Save(t.Context(), []Entry{entry("a", Range{unit, unit}), entry("b", Range{unit, unit})}))
			}
		})
	}
	done := make(chan struct{})
	until := func(step func()) {
		others.Go(func() {
			for {
				select {
				case <-done:
					return
				default:
					step()
				}
			}
		})
	}
	for range 2 {
		until(func() { testkit.Must(scan(dir).Join(t.Context(), order)) })
	}
	seen := 0
	until(func() {
		rows, err := read(scan(dir), "b")
		if err != nil || len(rows) < seen || !slices.Equal(rows, rowsOf("b", Range{1, len(rows) / 2})) {
			t.Errorf("%d rows after %d: %v", len(rows), seen, err)
		}
		seen = len(rows)
	})
	writers.Wait()
	close(done)
	others.Wait()
	for unit := 1; unit <= units; unit++ {
		want["a"][unit] = true
		want["b"][unit] = true
	}
	joined := testkit.Must(scan(dir).Join(t.Context(), order))
	if err := check(joined, want); err != nil || storedUnits(joined) != 2*units {
		t.Errorf("%d units are stored: %v", storedUnits(joined), err)
	}
}

// Reading takes a column for constant by its statistics, which know neither the sign of zero nor infinity.
func TestEveryNumberComesBackBitForBit(t *testing.T) {
	special := []float64{0, math.Copysign(0, -1), 1, math.Inf(1), math.Inf(-1), math.MaxFloat64, -math.MaxFloat64, math.NaN()}
	for _, a := range special {
		for _, b := range special {
			dir := t.TempDir()
			testkit.Check(SaveAlone(dir, Entry{Kind: "rows", Cell: "a", Range: Range{1, 2}, Rows: NewTable([]row{{Unit: 1, Value: a}, {Unit: 2, Value: b}})}))
			got := testkit.Must(read(scan(dir), "a"))
			if math.Float64bits(got[0].Value) != math.Float64bits(a) || math.Float64bits(got[1].Value) != math.Float64bits(b) {
				t.Errorf("%v and %v came back as %v", a, b, got)
			}
		}
	}
}

func TestAScanPassesOverWhatIsNotWanted(t *testing.T) {
	dir := t.TempDir()
	for _, cell := range cells {
		testkit.Check(SaveAlone(dir, entry(cell, Range{1, 5})))
	}
	scope := scan(dir).Scope
	scope.Wants = func(cell string, _ Range) bool { return cell == "a" }
	if x := testkit.Must(Scan(scope)); len(x.Files()) != 1 || x.Last("a") != 5 {
		t.Errorf("%d files", len(x.Files()))
	}
}

func TestFailuresAreCountedWithoutReadingRows(t *testing.T) {
	dir := t.TempDir()
	testkit.Check(SaveAlone(dir, entry("a", Range{1, 22})))
	x := scan(dir)
	testkit.Check(os.RemoveAll(dir))
	testkit.Near(t, "failures", float64(testkit.Must(x.CountFailures("a", anyUnit))), 3, 0)
}

func TestAFileThatComesBackYieldsToWhatReplacedIt(t *testing.T) {
	dir := t.TempDir()
	stale := entry("a", Range{1, 20})
	stale.Rows = stale.Rows.WithTexts("cell", func(string) string { return "stale" })
	testkit.Check(SaveAlone(dir, stale))
	path := scan(dir).Files()[0].Path
	content := testkit.Must(os.ReadFile(path))
	testkit.Check(scan(dir).TakeOut(map[string][]Range{"a": {anyUnit}}, ""))
	for _, units := range []Range{{1, 8}, {9, 20}} {
		testkit.Check(SaveAlone(dir, entry("a", units)))
	}
	testkit.Check(os.WriteFile(path, content, 0o666))
	for _, x := range []*Index{scan(dir), testkit.Must(scan(dir).Join(t.Context(), order))} {
		if got := testkit.Must(read(x, "a")); !slices.Equal(got, rowsOf("a", Range{1, 20})) {
			t.Errorf("got %v", got)
		}
	}
}
