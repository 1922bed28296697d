package notation

import (
	"cmp"
	"testing"
)

func TestSymbols(t *testing.T) {
	for name, want := range map[string]Formula{
		"phi_2_11": {Letter: "φ", Command: `\varphi`, Below: "2,11"}, "phi_1_w": {Letter: "φ", Command: `\varphi`, Below: "1,w"},
		"sigma2_1": {Letter: "σ", Command: `\sigma`, Below: "1", Above: "2"}, "beta1": {Letter: "β", Command: `\beta`, Below: "1"},
		"Omega": {Letter: "Ω", Command: `\Omega`}, "τ = inf": {Letter: "τ", Command: `\tau`, Words: " = ∞"},
		"b = 0.1": {Letter: "b", Command: "b", Words: " = 0.1"}, "unit_root": Words("unit_root"), "": {},
	} {
		if got := Symbol(name); got != want {
			t.Errorf("%q: %+v, want %+v", name, got, want)
		}
	}
}

func TestALabelIsTextUnlessItIsOurMathematics(t *testing.T) {
	for label, want := range map[string]string{
		`$\varphi_{2,2}$ and $\hat{\sigma}^2_1$`: "φ_2,2 and σ̂_1^2", `$T^{-1/2} \le 10^3$`: "T^−1/2 ≤ 10^3", `$\hat\beta_\alpha$`: "β̂_α",
		"from $5 to $6": "", `$\input{a}$`: "", `$a_{\input b}$`: "", `$a_{b_c}$`: "", `$a^^5c$`: "", `$a_1_2$`: "", `$a%$`: "", `${a$`: "", `$_1$`: "", `$é$`: "", `$\var$`: "",
	} {
		if got := Plain(Label(label)); got != cmp.Or(want, label) {
			t.Errorf("%s is set as %s", label, got)
		}
	}
}
