package experiment

import (
	"bytes"
	"crypto/sha256"
	"encoding/csv"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strconv"
	"testing"

	"github.com/mcrun/mcrun/internal/testkit"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/study"
)

func pathsStudy() *study.Study { return testkit.Must(study.Load("testdata/paths.toml")) }

func TestReleasedPathsNeverChange(t *testing.T) {
	e, checked := testkit.Must(Lay(pathsStudy())), 0
	stored := testkit.Must(csv.NewReader(bytes.NewReader(testkit.Must(os.ReadFile("testdata/paths.csv")))).ReadAll())
	for _, row := range stored[1:] {
		number := func(column int) float64 { return testkit.Must(strconv.ParseFloat(row[column], 64)) }
		i := slices.IndexFunc(e.Manifest.Cells, func(c results.Cell) bool { return c.Process == row[0] && c.SampleSize == int(number(1)) })
		y, what := testkit.Must(e.Replay(t.Context(), i, int(number(2)))).Replication.Series, fmt.Sprint(row[:3])
		testkit.Near(t, what+" length", float64(len(y)), number(3), 0)
		testkit.Near(t, what+" first value", y[0], number(4), 1e-9)
		testkit.Near(t, what+" last value", y[len(y)-1], number(5), 1e-9)
		file := []byte("y\n")
		for _, v := range y {
			file = fmt.Appendln(file, v)
		}
		// Other architectures fuse operations, which moves the last digits.
		if runtime.GOARCH == "amd64" && fmt.Sprintf("%x", sha256.Sum256(file)) != row[6] {
			t.Errorf("%s: the bits of the path have changed", what)
		}
		checked++
	}
	testkit.Near(t, "paths checked", float64(checked), 9, 0)
}

func TestModelsOfEveryOrderSeeTheSameObservations(t *testing.T) {
	s := pathsStudy()
	path := func(number, initial int) []float64 {
		drawn := &sample{seed: s.Seed, size: 90, number: number}
		testkit.Check(stmarProcess{s.Processes[0]}.draw(t.Context(), []*sample{drawn}, initial))
		return drawn.after(initial).Series()
	}
	short, long := path(1, 1), path(1, 7)
	if len(short) != 91 || !slices.Equal(short, long[6:]) || slices.Equal(short, path(2, 1)) {
		t.Errorf("paths of %d and %d values do not end alike, or replications are equal", len(short), len(long))
	}
}
