package series

import (
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/mcrun/mcrun/internal/lists"
)

// A span is some text and the characters of its line that it covers.
type span struct {
	text     string
	from, to int
}

var (
	wordPattern   = regexp.MustCompile(`\S+`)
	phrasePattern = regexp.MustCompile(`\S+( \S+)*`)
	commentMark   = regexp.MustCompile(`^ *# `)
)

func spansOf(line string, pattern *regexp.Regexp) []span {
	return lists.Map(pattern.FindAllStringIndex(line, -1), func(at []int) span {
		return span{line[at[0]:at[1]], utf8.RuneCountInString(line[:at[0]]), utf8.RuneCountInString(line[:at[1]])}
	})
}

// lineUpHeadings gives each row above a table between spaces a cell for each column.
// There a heading may have several words, and a column may have none, so counting words is not enough.
func (r *reading) lineUpHeadings() {
	columns := r.columnSpans()
	for i, each := range r.above {
		line := r.grid.lines[each.number]
		if line != "" && !strings.Contains(line, `"`) { // quotes leave no doubt
			cells := r.headingsOf(line, each.cells, columns)
			r.above[i].cells, r.above[i].width = cells, len(cells)
		}
	}
}

// headingsOf returns nil if it cannot tell which heading belongs to which column.
func (r *reading) headingsOf(line string, words []string, columns []span) []string {
	line = commentMark.ReplaceAllStringFunc(line, func(mark string) string { return strings.Repeat(" ", len(mark)) })
	phrases, n := spansOf(line, phrasePattern), len(r.kinds)
	if len(words) > n {
		words = lists.Map(phrases, func(s span) string { return s.text })
	}
	if len(phrases) == 0 {
		return nil
	}
	indented := columns != nil && phrases[0].from >= columns[0].to
	overRowNumbers := len(words) == n-1 && atoi(r.rows[0].cell(0)) <= 1 && countsUp(r.rows, 0, 2)
	if len(words) == n && !indented || overRowNumbers {
		return words
	}
	if len(phrases) > 1 || indented {
		placed := placeOver(columns, phrases, line)
		// One heading too few may also be a row of headings that is not padded and leaves out the dates.
		if placed != nil && len(words) == n-1 && !indented && !dateHeading.MatchString(placed[0]) {
			return nil
		}
		if placed != nil {
			return placed
		}
	}
	// Only the count is left, and only the first column may lack a heading.
	clearlySplit := len(phrases) == len(words) || len(phrases) == 1
	if clearlySplit && (len(words) == n || len(words) == n-1) {
		return words
	}
	return nil
}

// columnSpans is nil unless the first rows are padded so that each column keeps to its place.
func (r *reading) columnSpans() []span {
	const enough = 50
	columns, padded := make([]span, len(r.kinds)), false
	for _, each := range r.rows[:min(len(r.rows), enough)] {
		line := r.grid.lines[each.number]
		words := spansOf(line, wordPattern)
		padded = padded || strings.Contains(strings.TrimSpace(line), "  ")
		for j, cell := range each.cells {
			length := len(strings.Fields(cell)) // a date may have several words
			if length == 0 || length > len(words) || j >= len(columns) {
				return nil
			}
			if columns[j].to == 0 || words[0].from < columns[j].from {
				columns[j].from = words[0].from
			}
			columns[j].to = max(columns[j].to, words[length-1].to)
			words = words[length:]
		}
	}
	for j := 1; j < len(columns); j++ {
		if columns[j].from < columns[j-1].to {
			return nil
		}
	}
	if !padded {
		return nil
	}
	return columns
}

// placeOver returns nil unless each heading stands over one column of its own, or to the right of all.
func placeOver(columns, phrases []span, line string) []string {
	if columns == nil {
		return nil
	}
	overlapping := func(among []span, s span) []span {
		return lists.Filter(among, func(other span) bool { return other.from < s.to && s.from < other.to })
	}
	cells := make([]string, len(columns))
	for _, phrase := range phrases {
		headings := []span{phrase}
		if len(overlapping(columns, phrase)) > 1 { // long headings may be only one space apart
			headings = overlapping(spansOf(line, wordPattern), phrase)
		}
		for _, heading := range headings {
			below := overlapping(columns, heading)
			if heading.from >= columns[len(columns)-1].to && cells[len(columns)-1] != "" {
				continue
			}
			if len(below) != 1 || cells[slices.Index(columns, below[0])] != "" {
				return nil
			}
			cells[slices.Index(columns, below[0])] = heading.text
		}
	}
	return cells
}

// hasStrayHeading reports whether the wanted words are in a row that could not be lined up.
func (r *reading) hasStrayHeading(wanted string) bool {
	return slices.ContainsFunc(r.above, func(each row) bool {
		return each.cells == nil && strings.Contains(strings.ToLower(r.grid.lines[each.number]), strings.ToLower(wanted))
	})
}
