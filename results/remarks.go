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
	var remarks []string
	hasPooled := map[string]bool{}
	unsteady := map[string]string{}
	var models []string
	for _, c := range r.Manifest.Cells {
		var own Stamp
		for _, s := range r.Stamps(c) {
			all.Absorb(Stamp{Packages: s.Packages, Remarks: s.Remarks})
			own.Absorb(Stamp{Labels: s.Labels, Endings: s.Endings, Unsteady: s.Unsteady})
		}
		if remark := pooledRemark(c.Model, own.Labels); remark != "" && !hasPooled[c.Model] {
			remarks = append(remarks, remark)
			hasPooled[c.Model] = true
		}
		remarks = append(remarks, seedRemarks(own.Endings)...)
		unsteady[c.Model] = text.UnionOfLines(unsteady[c.Model], own.Unsteady)
		models = append(models, c.Model)
	}
	for _, model := range lists.Distinct(models) {
		remarks = append(remarks, text.UnsteadyRemark(model, unsteady[model], r.Manifest.Models[model].Timings))
	}
	remarks = slices.Concat(strings.Split(all.Remarks, "\n"), remarks, []string{mixedRemark(all.Packages)})
	return lists.Filter(lists.Distinct(lists.Map(remarks, text.Printable)), func(remark string) bool { return remark != "" })
}

// byStart sorts the lines, and groups them by what stands before the last separator.
func byStart(lines, separator string) [][]string {
	return lists.GroupBy(slices.Sorted(strings.SplitSeq(lines, "\n")), func(line string) string {
		return line[:max(0, strings.LastIndex(line, separator))]
	})
}

// pooledRemark names the first value that stands for different elements of a vector, or is "".
func pooledRemark(model, labels string) string {
	for _, lines := range byStart(labels, "\t") {
		if len(lines) > 1 {
			name, _, _ := strings.Cut(lines[0], "\t")
			return fmt.Sprintf("%s returns a vector whose names differ between replications, and the tables go by position, so %s mixes different elements. "+
				"If that is not meant, return every element each time, with NA for one that is left out.", model, name)
		}
	}
	return ""
}

// seedRemarks finds the functions that have left a generator in one state in several replications.
func seedRemarks(endings string) []string {
	var remarks []string
	for _, lines := range byStart(endings, "\t") {
		if len(slices.Compact(lines)) > 1 {
			function, _, _ := strings.Cut(lines[0], "\t")
			remarks = append(remarks, text.SeedRemark(function))
		}
	}
	return remarks
}

func mixedRemark(packages string) string {
	var mixed []string
	byName := lists.GroupBy(strings.Split(packages, "\n"), func(line string) string {
		name, _, _ := strings.Cut(line, " ")
		return name
	})
	for _, versions := range byName {
		if len(versions) > 1 {
			mixed = append(mixed, strings.Join(versions, " and "))
		}
	}
	if mixed == nil {
		return ""
	}
	return fmt.Sprintf("The scripts ran with different packages, libraries or settings: %.300s. "+
		"Before publishing, run the study again with --out NEW_DIR.", strings.Join(mixed, "; "))
}
