package series

import (
	"regexp"
	"strings"
)

// The guards here keep what resembles the data inside the block, where it is read or refused by name.

var (
	// dateLike allows one word before the digits, which may be a month in any language.
	dateLike = regexp.MustCompile(`^(\pL+[^\pL\d]*)?(` +
		`(\d\d?\D+){0,2}(1[6-9]|20)\d\d(\D|$)|` + // a year in four digits
		`(19|20)\d{4,6}[^\d.,]|` + // packed digits with a flag or a time
		`\d\d?[-/. ]+(\d\d?|\pL+)[-/. ]+\d\d(\D|$))|` + // a day, with a year in two digits
		`^(\pL{3,}\.?[-/.']|[QTK]\d[-/ ']+|\d[QT]) ?\d\d(\D|$)|^\d\d[-/ ]?[QMW]\d\d?$`) // a month or a quarter with such a year
	letterRun  = regexp.MustCompile(`\pL+\.?`)
	digitRun   = regexp.MustCompile(`\d+`)
	serialDate = regexp.MustCompile(`^\d{4,}$`)

	spoiltValue = regexp.MustCompile(`(?i)^.{0,8}\pN[.,．]\pN+.{0,4}$|^#[a-z/0]+[!?]$|^\PL*(inf|infinity|\pN)\PL*$`)
	spoiltDate  = regexp.MustCompile(`^\d\S*\d\S*\d\S*( \S+)?$`)
	// flaggedValue is a number with a mark for provisional or revised.
	flaggedValue = regexp.MustCompile(`^[-+]?\d+[.,]\d+ ?\D{1,4}$`)
)

// resemblesDate reports whether a reader would take the cell for a date, even if we cannot read it.
func resemblesDate(cell string) bool {
	const longest = 50
	if len(cell) > longest || totalLabel.MatchString(cell) {
		return false
	}
	k := classify(cell)
	return k == date || k == words && (dateLike.MatchString(cell) || namesPartOfYear(cell))
}

// edge returns the outermost row that looks like data, going outwards (1 or −1) from the
// block's row at from. Beyond a break, readable dates are taken to begin another table.
func (r *reading) edge(from, outwards, key int) int {
	all, edge, undated := r.grid.rows, from, 0
	for i := from + outwards; 0 <= i && i < len(all); i += outwards {
		cell := all[i].cell(key)
		wordy, values := r.tallyBeside(all[i], key)
		adjoins := i == edge+outwards*(1+undated) && all[i].blanksAbove == all[edge].blanksAbove
		switch {
		case wordy > values:
			return edge
		case adjoins && r.kinds[key] == number && flaggedValue.MatchString(cell):
			edge, undated = i, 0
		case values == 0: // a note, or a row without a value
		case r.isUnreadDate(cell, all[edge].cell(key), key), adjoins && (resemblesDate(cell) || serialDate.MatchString(cell)):
			edge, undated = i, 0
		case adjoins && cell == "" && r.kinds[key] == date && outwards > 0:
			undated++
			if undated > 1 { // one such row may be a total
				return i
			}
		default:
			return edge
		}
	}
	return edge
}

// isUnreadDate reports whether a key is a date that is spelled unlike those of the block, of which neighbour is one.
func (r *reading) isUnreadDate(cell, neighbour string, key int) bool {
	switch classify(cell) {
	case words:
		return resemblesDate(cell) || strings.ContainsAny(cell, digits) && outline(cell) == outline(neighbour)
	case number:
		return r.kinds[key] == date && serialDate.MatchString(cell) && !fourDigitYear.MatchString(cell)
	case date:
		return r.kinds[key] == words
	default:
		return false
	}
}

// outline is the same for "ian 90" and "sept. 90".
func outline(cell string) string {
	return digitRun.ReplaceAllString(letterRun.ReplaceAllString(cell, "a"), "9")
}

// tallyBeside is tally without the key, and with flagged numbers as values.
func (r *reading) tallyBeside(of row, key int) (wordy, values int) {
	cells := make([]string, len(of.cells))
	for j, cell := range of.cells {
		if flaggedValue.MatchString(cell) {
			cell = strings.TrimRightFunc(cell, func(c rune) bool { return c < '0' || c > '9' })
		}
		if j != key {
			cells[j] = cell
		}
	}
	return r.tally(row{cells: cells})
}

// isSpoilt reports whether the row next to the block is a mistyped one of its own, to be refused and not left out.
func (r *reading) isSpoilt(i, outwards, key int) bool {
	all, pattern := r.grid.rows, spoiltValue
	if r.kinds[key] == date {
		pattern = spoiltDate
	}
	matches := func(i int) bool { return i >= 0 && i < len(all) && pattern.MatchString(all[i].cell(key)) }
	return r.kinds[key] != words && matches(i) && !matches(i+outwards) && all[i].blanksAbove == all[i-outwards].blanksAbove
}
