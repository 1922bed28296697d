package text

import (
	"slices"
	"strings"
)

// NamesValue reports whether one of the names is that of a script's value, or of the vector that it is an element of.
func NamesValue(names []string, value string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		position, isPart := strings.CutPrefix(value, name+"_")
		return value == name || isPart && position != "" && strings.Trim(position, "0123456789_") == ""
	})
}

// SeedRemark is the warning for a function that sets a seed part of the way through a call.
func SeedRemark(function string) string {
	return "A seed is set in " + function + ", so what it draws after that is the same in different replications. " +
		"If that is part of the data, the figures hold only for that one draw, and biases, rejection rates and their errors may be far off. " +
		"If it only fixes a method's folds or starting values, they hold for that choice. Remove the seed unless you mean it."
}

// UnsteadyRemark is the warning for the values, one on each line, that differed when they were computed twice. It is ""
// if all are timings.
func UnsteadyRemark(model, unsteady string, timings []string) string {
	const mostNamed = 5
	names := slices.DeleteFunc(strings.Split(unsteady, "\n"), func(name string) bool { return name == "" || NamesValue(timings, name) })
	if len(names) == 0 {
		return ""
	}
	return "The results of " + model + " do not repeat: a replication that was computed twice " +
		"differed in " + Some(names, mostNamed) + ". " +
		"List a computing time under timings in the study. Otherwise a script keeps something from one replication " +
		"to the next, " +
		`or uses random numbers that mcrun cannot seed, as mclapply does without RNGkind("L'Ecuyer-CMRG").`
}
