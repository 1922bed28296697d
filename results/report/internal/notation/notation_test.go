package notation

import "testing"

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
