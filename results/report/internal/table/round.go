package table

import (
	"math"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/text"
)

// rounded returns the table with its figures as text, for people. A row whose
// figures would all round to nothing is written with exponents.
func (t *Table) rounded(digits int) *Table {
	out := *t
	out.rows = make([]row, len(t.rows))
	for i, r := range t.rows {
		largest := 0.0
		for _, c := range r.cells {
			if c.kind == kindNumber && math.Abs(c.value) > largest {
				largest = math.Abs(c.value)
			}
		}
		tiny := largest > 0 && largest < min(0.01, 10*math.Pow10(-digits))
		out.rows[i].gap = r.gap
		for _, c := range r.cells {
			if c.numeric() {
				c.text = c.round(digits, tiny)
			}
			out.rows[i].cells = append(out.rows[i].cells, c)
		}
	}
	return &out
}

func (c Cell) round(digits int, tiny bool) string {
	var s string
	switch {
	case math.IsNaN(c.value):
		return ""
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
