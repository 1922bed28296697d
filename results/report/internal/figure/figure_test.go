package figure

import (
	"bytes"
	"image/png"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/plot"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/testkit"
	"github.com/mcrun/mcrun/results/report/internal/notation"
)

func example() *Figure {
	linear, logged := NewPanel(notation.Symbol("sigma2_1")), NewPanel(notation.Words("<a> & b"))
	linear.Add(MarkedLineStyle(0), []Point{{1, 0.2}, {2, math.NaN()}, {3, 0.7}})
	linear.Horizontal(0.5)
	logged.X, logged.Y.Log = LogAxisAt([]int{100, 1000}), true
	logged.Add(LineStyle(1), []Point{{100, 3}, {500, -1}, {1000, 0.01}})
	return &Figure{
		XLabel: notation.Words("Sample size"), YLabel: notation.Words("RMSE"), Columns: 2, RowHeight: 4, Panels: []*Panel{linear, logged},
		Legend: []Key{{notation.Symbol("T = 5"), MarkedLineStyle(0)}},
	}
}

func TestFormats(t *testing.T) {
	testkit.Golden(t, "figure.svg", string(testkit.Must(example().Render("svg"))))
	picture := testkit.Must(png.Decode(bytes.NewReader(testkit.Must(example().Render("png")))))
	testkit.Near(t, "pixels across 16 cm at 200 dpi", float64(picture.Bounds().Dx()), 1260, 1)
	if pdf := testkit.Must(example().Render("pdf")); !bytes.HasPrefix(pdf, []byte("%PDF")) || bytes.Contains(pdf, []byte("Liberation")) {
		t.Error("not a PDF file, or one that needs a font")
	}
}

func TestTicksAreRound(t *testing.T) {
	for want, a := range map[string]Axis{
		"0 0.2 0.4 0.6 0.8": {Low: 0, High: 0.93},
		"−20 0 20 40":       {Low: -31, High: 47},
		"0.01 0.1 1 10":     {Low: 0.004, High: 30, Log: true},
		"1e−09 2e−09 3e−09": {Low: 0.6e-9, High: 3.4e-9},
	} {
		if got := strings.Join(lists.Map(a.roundTicks(5), func(t plot.Tick) string { return t.Label }), " "); got != want {
			t.Errorf("%+v: %s, want %s", a, got, want)
		}
	}
}
