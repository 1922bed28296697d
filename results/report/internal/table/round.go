package table

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/text"
)

// rounded returns the table with its figures as text, for people. Exponents are
// used where a whole row is tiny, and where a figure with its standard error, or
// else a whole group of figures, would round to nothing.
func (t *Table) rounded(digits int) *Table {
	out, nothing, small := *t, math.Pow10(-digits)/2, min(0.01, 10*math.Pow10(-digits))
	out.rows = make([]row, len(t.rows))
	spans, decimals := t.spans(), t.literalDecimals()
	for i, r := range t.rows {
		cells, tinyRow := slices.Clone(r.cells), below(r.cells, small)
		for _, s := range spans {
			for j := s.from; j < s.to; j++ {
				tiny := below(cells[s.from:s.to], nothing)
				if pair := pairAt(cells, j); pair != nil {
					tiny = below(pair, small) && below(pair[1:], nothing)
				}
				if cells[j].kind == kindLiteral && decimals[j] > 0 {
					cells[j].text = strings.Replace(strconv.FormatFloat(cells[j].value, 'f', decimals[j], 64), "+Inf", "inf", 1)
				} else if cells[j].numeric() {
					cells[j].text = cells[j].round(digits, tiny || tinyRow)
				}
			}
		}
		out.rows[i] = row{cells, r.gap}
	}
	return &out
}

// literalDecimals has, by column, the decimals that line its literals up, if they are few.
func (t *Table) literalDecimals() []int {
	decimals := make([]int, len(t.columns))
	for _, r := range t.rows {
		for j, c := range r.cells {
			if c.kind == kindLiteral {
				_, fraction, _ := strings.Cut(strconv.FormatFloat(c.value, 'f', -1, 64), ".")
				decimals[j] = max(decimals[j], len(fraction))
			}
		}
	}
	for j := range decimals {
		if decimals[j] > 6 {
			decimals[j] = 0
		}
	}
	return decimals
}

// pairAt returns the figure and standard error that cell j is one of, or nil.
func pairAt(cells []Cell, j int) []Cell {
	if !cells[j].aside {
		j++
	}
	if j == 0 || j == len(cells) || !cells[j].aside || !(cells[j].value > 0) {
		return nil
	}
	return cells[j-1 : j+1]
}

// below reports whether the figures are all smaller than the limit, and not all zero.
func below(cells []Cell, limit float64) bool {
	largest := 0.0
	for _, c := range cells {
		if c.kind == kindNumber && math.Abs(c.value) > largest {
			largest = math.Abs(c.value)
		}
	}
	return largest > 0 && largest < limit
}

func (c Cell) round(digits int, tiny bool) string {
	var s string
	switch {
	case math.IsNaN(c.value):
		return ""
	case c.kind == kindLiteral:
		return c.text
	case c.kind == kindCount && c.value < 1e12:
		s = text.Thousands(int(c.value))
	case c.kind == kindPValue:
		least := math.Pow10(-max(3, digits))
		if s = strconv.FormatFloat(max(least, c.value), 'f', max(3, digits), 64); c.value < least {
			s = "<" + s
		}
	case c.kind == kindPercent:
		s = strconv.FormatFloat(100*c.value, 'f', max(0, digits-2), 64)
	case c.value != 0 && tiny, math.Abs(c.value) >= 1e6:
		s = strconv.FormatFloat(c.value, 'e', max(1, digits-1), 64)
	default:
		s = strconv.FormatFloat(c.value, 'f', digits, 64)
	}
	if strings.Trim(s, "-0.") == "" {
		s = strings.TrimPrefix(s, "-")
	}
	if c.aside {
		return "(" + s + ")"
	}
	return s
}
