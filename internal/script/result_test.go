//go:build unix

package script

import (
	"fmt"
	"strings"
	"testing"
)

// The wrong value comes in the third replication, when the form of the first two is taken for known.
func TestEachValuesClassIsCheckedInEveryReplication(t *testing.T) {
	for extension, c := range map[string]struct {
		source string
		wrong  []string
	}{
		".R": {
			"generate <- function(condition) 0\nanalyse <- function(condition, data) list(a = 1, b = if (condition$replication %%%% 4 == 3) wrong[[condition$replication %%/%% 4 + 1]] else 1)\nwrong <- list(%s)",
			[]string{"factor('x')", "Sys.Date()", "'1'", "1i", "as.raw(1)", "sum"},
		},
		".py": {
			"import numpy as np\ndef generate(condition): return 0\ndef analyse(condition, data):\n    r = condition['replication']\n    return {'a': 1, 'b': wrong[r // 4] if r %% 4 == 3 else 1}\nwrong = [%s]",
			[]string{"np.str_('1')", "np.datetime64(1, 'ns')", "np.timedelta64(1, 'ns')", "np.complex128(1)", "{1, 2}", "sum"},
		},
	} {
		b := newBench(t, extension, map[string]string{"g": fmt.Sprintf(c.source, strings.Join(c.wrong, ", "))}, map[string]string{".R": "stats", ".py": "numpy"}[extension])
		for i, r := range b.run(4*len(c.wrong), "g") {
			if i%4 == 2 {
				b.wantError(r.Analyses[0].Err(), "b must be numbers")
			} else {
				b.allOnes([]*Replication{r})
			}
		}
	}
}

func TestAChangeOfFormIsNoticed(t *testing.T) {
	b := newBench(t, ".R", map[string]string{"g": `generate <- function(condition) 0
analyse <- function(condition, data) list(m = switch(condition$replication, matrix(1:6, 2), matrix(1:6, 3), as.difftime(1:6, units = "mins"), c(u = 1, v = 2)))`})
	for i, r := range b.run(4, "g") {
		result := r.Analyses[0].Result
		last := result.Estimates[len(result.Estimates)-1]
		got := fmt.Sprint(last.Name, " ", last.Value, " ", result.Elements)
		if want := []string{"m_2_3 6 []", "m_3_2 6 []", "m_6 360 []", "m_2 2 [{m_1 u} {m_2 v}]"}[i]; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAFrameUnderANameGivesItsNumbers(t *testing.T) {
	b := newBench(t, ".py", map[string]string{"g": `import pandas as pd
def generate(condition): return 0
def analyse(condition, data): return {"limits": pd.DataFrame([[5, 6], [7, 8]], ["a", "b"])}`}, "pandas")
	result := b.run(1, "g")[0].Analyses[0].Result
	if v := result.Estimates[2]; len(result.Estimates) != 4 || v.Name != "limits_2_1" || v.Value != 7 || result.Elements[2].Label != "b, 0" {
		t.Error(result)
	}
}

func TestTooManyValuesAreCounted(t *testing.T) {
	b := newBench(t, ".py", map[string]string{"g": "def generate(condition): return 0\ndef analyse(condition, data): return {'x': [0.0] * 400_000}"})
	b.wantError(b.run(1, "g")[0].Analyses[0].Err(), "it returned 400,000 numbers; the limit is 6,000")
}
