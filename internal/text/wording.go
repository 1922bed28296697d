package text

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/agnivade/levenshtein"
	"github.com/mattn/go-runewidth"
)

// Nearest returns the candidate that word is another name for, or else most
// likely a misspelling of, or "".
func Nearest(word string, candidates []string) string {
	if meant := Meant(word, candidates); meant != "" || len(word) < 3 { // one letter in two is no slip
		return meant
	}
	word = strings.ToLower(word[:min(len(word), 200)])
	best, least := "", 2+len(word)/4
	for _, c := range candidates {
		lower := strings.ToLower(c)
		distance := levenshtein.ComputeDistance(word, lower)
		if strings.HasPrefix(lower, word) || letters(lower) == letters(word) {
			distance = min(distance, 1)
		}
		if distance < least && distance < len(word) {
			best, least = c, distance
		}
	}
	return best
}

// letters is equal for words that differ only by swapped letters.
func letters(word string) string { return string(slices.Sorted(slices.Values([]byte(word)))) }

// Choices is the remedy for a word that is not among the candidates.
func Choices(word string, candidates []string) string {
	if nearest := Nearest(word, candidates); nearest != "" {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	if len(candidates) > 25 {
		candidates = append(candidates[:25:25], "...")
	}
	return "use one of: " + strings.Join(candidates, ", ")
}

// Thousands writes n with commas.
func Thousands(n int) string {
	s := strconv.Itoa(n)
	for i := len(s) - 3; i > 0 && s[i-1] != '-'; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	return s
}

// Count writes n with a regular noun: "1 fit", "4,000 fits".
func Count(n int, noun string) string {
	if n != 1 && strings.HasSuffix(noun, "ch") {
		noun += "es"
	} else if n != 1 {
		noun += "s"
	}
	return Thousands(n) + " " + noun
}

// Duration writes d to about two digits.
func Duration(d time.Duration) string {
	switch {
	case 0 < d && d < 50*time.Millisecond:
		return fmt.Sprintf("%.2g ms", 1000*d.Seconds())
	case d < 10*time.Second:
		return fmt.Sprintf("%.1f s", d.Seconds())
	case d < 2*time.Minute:
		return fmt.Sprintf("%.0f s", d.Seconds())
	case d < 2*time.Hour:
		return fmt.Sprintf("%.0f min", d.Minutes())
	default:
		return fmt.Sprintf("%.1f h", d.Hours())
	}
}

// Wrap breaks each paragraph between words, into lines of at most width columns.
func Wrap(width int, paragraphs ...string) string {
	var out strings.Builder
	for _, paragraph := range paragraphs {
		line := ""
		var words []string
		for word := range strings.FieldsSeq(paragraph) {
			words = append(words, strings.Split(runewidth.Wrap(word, width-2), "\n")...)
		}
		for _, word := range words {
			switch {
			case line == "":
				line = word
			case runewidth.StringWidth(line+" "+word) > width:
				out.WriteString(line + "\n")
				line = "  " + word
			default:
				line += " " + word
			}
		}
		out.WriteString(line + "\n")
	}
	return out.String()
}

var plainLevel = strings.NewReplacer(" ", "", "[", "(", "]", ")").Replace

// SameLevel reports whether two spellings mean one level of a factor, as 0.5 and .50, or [1, 2] and (1,2).
func SameLevel(a, b string) bool {
	a, b = plainLevel(a), plainLevel(b)
	x, aIsText := strconv.ParseFloat(a, 64)
	y, bIsText := strconv.ParseFloat(b, 64)
	return a == b || aIsText == nil && bIsText == nil && x == y
}

// Some lists at most so many of the names, and counts the rest.
func Some(names []string, most int) string {
	if len(names) <= most {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %s more", strings.Join(names[:most], ", "), Thousands(len(names)-most))
}

// Aligned lays out lines of tab-separated cells in columns.
func Aligned(lines []string) string {
	var out strings.Builder
	w := tabwriter.NewWriter(&out, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(w, strings.Join(lines, "\n")) // a Builder cannot fail
	_ = w.Flush()
	return out.String()
}

// UnionOfLines has each line of two texts once. If both have any, the lines are sorted.
func UnionOfLines(a, b string) string {
	if a == b || a == "" || b == "" {
		return cmp.Or(a, b)
	}
	lines := slices.Sorted(strings.SplitSeq(a+"\n"+b, "\n"))
	return strings.Join(slices.Compact(lines), "\n")
}
