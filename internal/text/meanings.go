package text

import (
	"slices"
	"strings"
)

// meanings has, for our words, what people and other programs call the same thing.
var meanings = map[string]string{
	"alpha":        "weight weights w prob probability pi",
	"phi0":         "intercept const constant c phi_0",
	"phi":          "ar coef coefs coefficients rho",
	"sigma2":       "sigma sigma_2 var variance sd scale",
	"nu":           "df dfs dof degrees_of_freedom v",
	"mean":         "mu average",
	"p":            "order lag ar_order",
	"M":            "regimes components k n_regimes",
	"replications": "r reps nrep nreps nsim nsims n_sim simulations iterations runs",
	"sample_sizes": "t n nobs obs length size sizes",
	"process":      "dgp",
	"file":         "path filename csv",
	"column":       "variable series col",
	"horizons":     "h n_ahead steps",
	"paths":        "nsim nsimu simulations",
	"populations":  "starts restarts ncalls",
	"time":         "walltime",
	"partition":    "queue",
	"memory":       "ram",
	"workers":      "cores cpus jobs threads parallel",
	"output":       "out file",
	"out":          "output dir outdir",
	"latex":        "tex",
	"markdown":     "md",
	"text":         "txt plain",
	"csv":          "excel xlsx",
	"exact":        "unconditional full",
	"log":          "ln logarithm",
	"sd":           "std stdev",
	"rmse":         "mse",
	"model_se":     "se",
	"status":       "progress",
	"cancel":       "stop kill",
	"init":         "new",
}

// Meant returns the candidate that word is another name for, or "".
func Meant(word string, candidates []string) string {
	plain := strings.NewReplacer("--", "", "-", "_", ".", "_").Replace
	word = plain(strings.ToLower(word))
	for _, c := range candidates {
		if strings.EqualFold(plain(c), word) || slices.Contains(strings.Fields(meanings[plain(c)]), word) {
			return c
		}
	}
	return ""
}
