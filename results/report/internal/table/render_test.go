package table

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/mattn/go-runewidth"

	"github.com/mcrun/mcrun/internal/testkit"
	"github.com/mcrun/mcrun/results/report/internal/notation"
)

const awkward = `=1+1 <b>a_b</b> \x & 5% [*| ä 中`

// wide has groups, asides, marks, gaps, blanks and figures of every size, and must be split.
func wide() *Table {
	t := New("Results for "+awkward, 2, "", "True")
	t.Key, t.Advice = "results", []string{"Use --flag."}
	t.Notes = []string{notation.Label(`At $T = 500$, 3 had $\hat\nu_{1,\alpha}^2$ on a bound, and $\input{x}$ is text.`), strings.Repeat("A long note. ", 12) + awkward}
	rows := [][]Cell{
		{Symbol("phi_1_0"), Number(-1.5)}, {Symbol("sigma2_1"), Number(3e-7)}, {Symbol("acf_1"), Number(math.NaN())}, {Label("BIC"), {}},
	}
	for _, size := range []string{"T = 500", "T = 1000", "T = 2500"} {
		for _, heading := range []string{"Mean", "", "Share", "p-value"} {
			t.AddColumn(Symbol(size), Label(heading))
		}
		rows[0] = append(rows[0], Number(-1.2345), Number(0.0456).Aside(), Percent(0.951), PValue(0.04))
		rows[1] = append(rows[1], Number(2.5e-7), Number(1e-8).Aside(), Percent(0), PValue(1e-9))
		rows[2] = append(rows[2], Number(6.2e7), Label("(bound)").Aside(), Percent(math.NaN()), PValue(1))
		rows[3] = append(rows[3], Number(5788.131), Label("*").Aside(), Count(12345), Cell{})
	}
	for i, cells := range rows {
		t.AddRowAfter(i == 2, cells...)
	}
	return t
}

func tidy() *Table {
	t := New("estimates", 0, "name", "n", "value", "on_bound")
	t.AddRow(Label(awkward), Count(12345), Number(0.1+1e-16), Truth(true))
	t.AddRow(Label(`a "b", c`), Whole(math.NaN()), Number(math.Inf(1)), Truth(false))
	t.AddRow(Cell{}, Count(0), Number(-1e-300), Cell{})
	return t
}

func TestRenderers(t *testing.T) {
	for file, c := range map[string]struct {
		render func(*Document) (string, error)
		table  *Table
	}{
		"wide.txt": {Text, wide()}, "wide.md": {Markdown, wide()}, "wide.tex": {LaTeX, wide()}, "wide.html": {HTML, wide()},
		"tidy.csv": {CSV, tidy()}, "tidy.json": {JSON, tidy()},
	} {
		d := &Document{Name: awkward, Partial: true, Warnings: []string{"PARTIAL: " + awkward}, Tables: []*Table{c.table}, Digits: 3}
		d.Sections = []Section{{Heading: "Results", Tables: d.Tables, Figures: []Figure{{[]byte("<?xml?>\n<svg></svg>"), "one", awkward}}}}
		testkit.Golden(t, file, testkit.Must(c.render(d)))
	}
}

func TestSplittingKeepsEveryColumnOnceAndWithinTheLimit(t *testing.T) {
	whole := wide().rounded(3)
	for limit := 45; limit < 160; limit++ {
		var columns []column
		for _, panel := range whole.panels(limit, roomy) {
			columns = append(columns, panel.columns[whole.stubs:]...)
			for line := range strings.Lines(panel.plainText(roomy)) {
				if runewidth.StringWidth(line) > limit {
					t.Fatalf("wider than %d: %s", limit, line)
				}
			}
		}
		if !slices.Equal(columns, whole.columns[whole.stubs:]) {
			t.Fatalf("limit %d: columns %v", limit, columns)
		}
	}
}

func TestALargeFigureDoesNotHideItsSmallNeighbour(t *testing.T) {
	both := New("", 1, "")
	for _, group := range []string{"a", "a", "b", "b", "c", "c"} {
		both.AddColumn(Label(group), Cell{})
	}
	both.AddRow(Label("x"), Number(3), Number(0.0004).Aside(), Number(2e-4), Number(3e-5).Aside(), Number(2e-7), Number(math.NaN()).Aside())
	if got := strings.Join(strings.Fields(both.rounded(3).plainText(roomy)), " "); !strings.HasSuffix(got, "x 3.000 (0.000) 0.000200 (0.000030) 0.00000020") {
		t.Error(got)
	}
}
