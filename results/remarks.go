package results

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/text"
)

// Remarks are those of the warnings that concern the user's scripts, and belong under any table of their results.
func (r *Run) Remarks() []string {
	var all Stamp
	pooled := map[string]string{} // by model
	for _, c := range r.Manifest.Cells {
		labels := ""
		for _, s := range r.Stamps(c) {
			all.Absorb(Stamp{Packages: s.Packages, Remarks: s.Remarks})
			labels = unionOfLines(labels, s.Labels)
		}
		if pooled[c.Model] == "" {
			pooled[c.Model] = pooledRemark(c.Model, labels)
			all.Absorb(Stamp{Remarks: pooled[c.Model]})
		}
	}
	remarks := lists.Filter(strings.Split(text.Printable(all.Remarks), "\n"), func(line string) bool { return line != "" })
	var mixed []string
	for _, versions := range byFirstWord(all.Packages, " ") {
		if len(versions) > 1 {
			mixed = append(mixed, strings.Join(versions, " and "))
		}
	}
	if mixed != nil {
		remarks = append(remarks, fmt.Sprintf("The scripts ran with different versions of their packages or start-up files: %.300s. "+
			"Before publishing, run the study again with --out NEW_DIR.", strings.Join(mixed, "; ")))
	}
	return remarks
}

// byFirstWord sorts the lines, and groups them by what stands before the separator.
func byFirstWord(lines, separator string) [][]string {
	return lists.GroupBy(slices.Sorted(strings.SplitSeq(lines, "\n")), func(line string) string {
		first, _, _ := strings.Cut(line, separator)
		return first
	})
}

// pooledRemark names the first value that stands for different elements of a vector, or is "".
func pooledRemark(model, labels string) string {
	for _, lines := range byFirstWord(labels, "\t") {
		if len(lines) > 1 {
			name, _, _ := strings.Cut(lines[0], "\t")
			return fmt.Sprintf("%s returns a vector whose names differ between replications, and the tables go by position, so %s mixes different elements. "+
				"If that is not meant, return every element each time, with NA for one that is left out.", model, name)
		}
	}
	return ""
}
