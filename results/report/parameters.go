package report

import (
	"slices"
	"strconv"
	"strings"
)

// block names the part of a model that a parameter belongs to: a regime, the
// weights, what is derived for each regime, or the implied moments.
func block(parameter string) string {
	switch parts := strings.Split(parameter, "_"); parts[0] {
	case "phi", "sigma2", "nu":
		return parts[1]
	case "alpha":
		return "weights"
	case "mu", "persistence", "scale":
		return "derived"
	default:
		return "moments"
	}
}

// parameterOrder sorts names as the paper does: by regime, then the weights,
// then what follows from them.
func parameterOrder(a, b string) int {
	key := func(name string) []int {
		parts := append(strings.Split(name, "_"), "", "")
		regime, _ := strconv.Atoi(parts[1])
		lag, err := strconv.Atoi(parts[2])
		if err != nil {
			lag = 1000 + strings.Index("dwm", parts[2])
		}
		if own := slices.Index([]string{"phi", "sigma2", "nu"}, parts[0]); own >= 0 {
			return []int{0, regime, own, lag}
		}
		return []int{1, slices.Index([]string{"alpha", "mu", "persistence", "scale", "mean", "variance", "acf"}, parts[0]), regime}
	}
	return slices.Compare(key(a), key(b))
}
