package recheck

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/results"
)

// Changes lists what is known to differ between the making of a check's stored results and now. Its scripts must have been loaded.
func (c *Checker) Changes(check *Check) []string {
	now := c.Experiment.StampOf(check.Cell)
	var changes []string
	note := func(what, was, is string) {
		if was != is && is != "" {
			changes = append(changes, fmt.Sprintf("%s, which was %s and is now %s", what, was, is))
		}
	}
	for _, was := range c.Run.Stamps(check.Stored) {
		changes = append(changes, changedSoftware(was.Packages, now.Packages)...)
		note("the interpreter", was.Interpreter, now.Interpreter)
		note("the system", was.Platform, now.Platform)
		if !c.Run.Manifest.Models[check.Stored.Model].Script {
			note("the estimator's version", fmt.Sprint(was.Estimator), fmt.Sprint(now.Estimator))
		}
	}
	return lists.Distinct(changes)
}

// changedSoftware compares lines of a name and a version. A package may be loaded late, so only a start-up file counts as lacking.
func changedSoftware(was, now string) []string {
	before := versionsIn(was)
	after := versionsIn(now)
	var changes []string
	for _, line := range lists.Distinct(strings.Split(was+"\n"+now, "\n")) {
		name, _, _ := strings.Cut(line, " ")
		old, current := before[name], after[name]
		isStartUp := strings.Contains(name, ".Rprofile") || strings.Contains(name, ".Renviron")
		switch {
		case isStartUp && current == nil:
			changes = append(changes, "the file "+name+", which is not there now")
		case isStartUp && old == nil:
			changes = append(changes, "the file "+name+", which was not there then")
		case old == nil, current == nil, slices.Equal(old, current):
		case isStartUp:
			changes = append(changes, "the file "+name+", which has changed")
		default:
			changes = append(changes, fmt.Sprintf("%s, which was %s and is now %s", name, strings.Join(old, " or "), strings.Join(current, " or ")))
		}
	}
	return changes
}

func versionsIn(lines string) map[string][]string {
	versions := map[string][]string{}
	for line := range strings.Lines(lines) {
		name, version, _ := strings.Cut(strings.TrimSpace(line), " ")
		versions[name] = append(versions[name], version)
	}
	return versions
}

// LikelyReason completes the sentence "The likely reason is", for a check that has found a difference.
func (c *Checker) LikelyReason(check *Check) string {
	if changes := c.Changes(check); changes != nil {
		return strings.Join(changes, ", or ")
	}
	now := c.Experiment.StampOf(check.Cell)
	if len(c.Experiment.Work[check.Cell].Code) == 0 {
		return "that the stored results were altered"
	}
	reason := "something that the script reads from outside the study, such as a file or an environment variable"
	differs := func(has func(results.Stamp) string) bool {
		return slices.ContainsFunc(c.Run.Stamps(check.Stored), func(was results.Stamp) bool { return has(was) != has(now) })
	}
	if differs(func(s results.Stamp) string { return s.Processor }) {
		reason += ", or the processor"
	}
	if differs(func(s results.Stamp) string { return s.Version }) {
		reason += ", or the version of mcrun"
	}
	return reason + ". If the value is a computing time, list it under timings"
}
