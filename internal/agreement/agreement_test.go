package agreement

import (
	"math"
	"testing"

	"github.com/mcrun/mcrun/internal/testkit"
	"github.com/mcrun/mcrun/results"
)

func unit(x float64) *results.Table {
	return results.NewTable([]results.Estimate{{Parameter: "x", Estimate: x}, {Parameter: "other", Estimate: 1}})
}

func TestRoundingIsJudgedBySizeAndSpread(t *testing.T) {
	unitSpread := []float64{0, 0, 1, 1, 1e9}
	for name, c := range map[string]struct {
		was, now   float64
		values     []float64
		isRounding bool
	}{
		"the last digit of a constant":       {2, 2 + 4e-16, []float64{2, 2}, true},
		"a millionth of a constant":          {2, 2.000002, []float64{2, 2}, false},
		"near zero, beside its spread":       {1e-9, 3e-9, unitSpread, true},
		"a thousandth of the spread":         {0.5, 0.501, unitSpread, false},
		"small beside the size alone":        {1e6, 1e6 + 0.01, unitSpread, false},
		"zero but for rounding":              {1e-17, -3e-17, []float64{1e-17, 2e-17}, true},
		"an observed value, by an optimiser": {3, 3 + 1e-7, []float64{3}, true},
		"an observed value, changed":         {3, 3.001, []float64{3}, false},
		"gone missing":                       {1, math.NaN(), unitSpread, false},
		"become infinite":                    {1, math.Inf(1), unitSpread, false},
	} {
		judge := Judge{Values: func(string, string) ([]float64, error) { return c.values, nil }}
		changes := testkit.Must(judge.Compare(unit(c.was), unit(c.now)))
		if len(changes) != 1 || changes[0].IsRounding != c.isRounding {
			t.Errorf("%s: %+v", name, changes)
		}
		if same := testkit.Must(judge.Compare(unit(c.was), unit(c.was))); same != nil {
			t.Errorf("%s: %+v", name, same)
		}
	}
}

func TestANamePassesOverItsElementsAlone(t *testing.T) {
	var changes []Change
	for _, name := range []string{"time", "time_2", "time_to_event", "survival_time"} {
		changes = append(changes, Change{Difference: results.Difference{Name: name}})
	}
	if left := Beyond(changes, []string{"time"}); len(left) != 2 || left[0].Name != "time_to_event" {
		t.Error(left)
	}
}
