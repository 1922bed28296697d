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
