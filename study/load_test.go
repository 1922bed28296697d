package study

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/testkit"
)

const (
	top     = "seed = 7\nreplications = 1000\nsample_sizes = [500]\n"
	process = "\n[[process]]\nname = \"p\"\n"
	clean   = top + process + "regimes = " + regimes
	regimes = `[
  { alpha = 0.55, phi0 = -1.5, phi = [0.85], sigma2 = 0.35, nu = 4 },
  { alpha = 0.45, phi0 = -5.5, phi = [0.35], sigma2 = 0.30, nu = 8 },
]
`
)

func load(t *testing.T, source string) (*Study, error) {
	return Load(testkit.File(t, "s.toml", source))
}

func mustLoad(t *testing.T, source string) *Study {
	t.Helper()
	s, err := load(t, source)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func wantErrors(t *testing.T, source string, phrases ...string) {
	t.Helper()
	_, err := load(t, source)
	for _, phrase := range phrases {
		if err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("want %q in: %.900v", phrase, err)
		}
	}
}

func edited(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }

// meaning is all that a study's results depend on.
func meaning(s *Study) string {
	text := fmt.Sprintln(s.Name, s.Replications, s.Settings())
	for _, c := range s.Cells() {
		text += fmt.Sprintln(c.Process.Name, c.Process.Settings(), c.SampleSize, c.Model.Name, c.Model.Settings())
	}
	return text
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy) string {
		encoded, _ := unicode.UTF16(order, bom).NewEncoder().String(edited("\n", "\r\n"))
		return encoded
	}
	lines := strings.SplitAfter(clean, "\n")
	lines[7], lines[8] = lines[8], lines[7]
	want := meaning(mustLoad(t, clean))
	for name, source := range map[string]string{
		"BOM":           "\ufeff" + clean,
		"UTF-16 LE":     utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16 BE":     utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"CR":            edited("\n", "\r"),
		"Latin-1":       "# Hyv\xe4\n" + clean,
		"floats":        edited("nu = 4", "nu = 4.0", "1000", "1e3", "[500]", "[5e2]"),
		"bare numbers":  edited("[500]", "500", "[0.85]", "0.85"),
		"no last alpha": edited("alpha = 0.45, ", ""),
		"other order":   strings.Join(lines, ""),
		"sections": top + process +
			"[[process.regimes]]\nalpha = 0.55\nphi0 = -1.5\nphi = 0.85\nsigma2 = 0.35\nnu = 4\n" +
			"[[process.regimes]]\nphi0 = -5.5\nphi = 0.35\nsigma2 = 0.3\nnu = 8\n",
	} {
		if diff := cmp.Diff(want, meaning(mustLoad(t, source))); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestEveryMistakeIsReportedAtOnce(t *testing.T) {
	wantErrors(t, edited("replications", "replicatons", "[500]", "[500, 500]", "[0.85]", "[1.2]", "nu = 8", "nu = 2",
		"0.45", "0.5", "sigma2 = 0.30", "sigma2 = nan", "phi0 = -1.5", "phi_0 = -1.5")+"seed = 3\n",
		"found 8 mistakes",
		`s.toml:2: replicatons: unknown key; did you mean "replications"?`,
		"s.toml:3: sample_sizes: 500 appears twice",
		"s.toml:7: process[1].regimes: alpha: the weights sum to 1.05",
		"s.toml:8: process[1].regimes[1].phi: [1.2] is not stationary",
		`s.toml:8: process[1].regimes[1].phi_0: unknown key; did you mean "phi0"?`,
		"s.toml:9: process[1].regimes[2].nu: 2 gives no finite variance",
		"s.toml:9: process[1].regimes[2].sigma2: NaN",
		"s.toml:11: process[1].seed: unknown key here; move it to the top")
}

func TestMistakes(t *testing.T) {
	for want, source := range map[string]string{
		"s.toml:13: process[2].name: duplicate name":     clean + process + "regimes = " + regimes,
		"T = 17 is too small for StMAR(1,2)":             edited("[500]", "[500, 17]"),
		"regimes[1].alpha: missing":                      edited("alpha = 0.55, ", ""),
		"leave some weight":                              edited("0.55", "1", "alpha = 0.45, ", ""),
		"is text; write a number without quotes":         edited("nu = 4", `nu = "4"`),
		"2.5 is not allowed":                             edited("1000", "2.5"),
		"s.toml:6: not valid TOML":                       edited(`"p"`, "p"),
		"typographic quotes":                             edited(`"p"`, "“p”"),
		"control character":                              edited(`"p"`, `"\u001b[31m"`),
		"process: missing":                               "",
		"not a text file":                                "PK\x03\x04\x00\x00",
		`model[1].m: unknown key; did you mean "M"?`:     clean + "[[model]]\np = 1\nm = 2\n",
		`duplicate model "StMAR(1,2)"`:                   clean + strings.Repeat("[[model]]\np = 1\nM = 2\n", 2),
		"start: does not fit StMAR(2,2)":                 clean + "[[model]]\np = 2\nM = 2\nstart = " + regimes,
		`"exakt" is not known; did you mean "exact"?`:    clean + "[estimation]\nlikelihood = 'exakt'\n",
		"nu_min: 400 is not below":                       clean + "[estimation]\nnu_min = 400\n",
		"estimation: must be one section":                clean + "[[estimation]]\n",
		"larger than the limit of 1 MB":                  clean + strings.Repeat("#", 1<<20),
		"nested more than 16":                            "a = " + strings.Repeat("[", 100_000),
		"s.toml:1: nested more than":                     strings.Repeat("a.", 100_000) + "a = 1",
		"to the limit of 10,000,000":                     edited("[500]", "[1e12]"),
		"has 51 values; give 1 to 50":                    edited("[0.85]", "["+strings.Repeat("0,", 51)+"]"),
		"model[1].M: 11 is not allowed":                  clean + "[[model]]\np = 1\nM = 11\n",
		"the limit is 1,000,000, so raise batch_size":    "batch_size = 1\n" + edited("1000", "1e7"),
		"has 120,000,000 fits; the limit is 100,000,000": edited("1000", "1e7") + "[[model]]\np = [1, 2, 3, 4]\nM = [1, 2, 3]\n",
	} {
		wantErrors(t, source, want)
	}
}

func TestEqualWeightsAreWarnedOf(t *testing.T) {
	if w := mustLoad(t, edited("0.55", "0.5", "0.45", "0.5")).Warnings; len(w) != 1 || !strings.Contains(w[0], "arbitrary") {
		t.Errorf("equal weights: %q", w)
	}
	if w := mustLoad(t, clean).Warnings; w != nil {
		t.Errorf("unequal weights: %q", w)
	}
}

func TestKeysAreLocatedPastStringsAndComments(t *testing.T) {
	lines, _ := locateKeys("a = \"\"\"\n[[x]]\n\"\"\" # [\n[[p]]\n'b c'.d = [\n 1.5,\n { e = '{' },\n]\n[[p]]\n[[p.q]]\nf = 1\n")
	for path, want := range map[string]int{"a": 1, "x": 0, "p[1].b c.d": 5, "p[1].b c.d[2].e": 7, "p[2]": 9, "p[2].q[1].f": 11} {
		if lines[path] != want {
			t.Errorf("%s is on line %d, want %d", path, lines[path], want)
		}
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(clean)
	f.Add(clean + "[[model]]\np = [1, 2]\nM = 2\n[estimation]\npopulations = 3\n")
	f.Fuzz(func(t *testing.T, source string) {
		s, err := load(t, source)
		if err == nil && meaning(s) != meaning(mustLoad(t, s.Source)) {
			t.Error("the frozen source means something else")
		}
	})
}

func TestRemediesGoByMeaning(t *testing.T) {
	for want, source := range map[string]string{
		`mu: unknown key; did you mean "mean"?`: edited("phi0 = -1.5", "mu = -10"),
		`df: unknown key; did you mean "nu"?`:   edited("nu = 4", "df = 4"),
		"set gaussian to M":                     clean + "[[model]]\np = 1\nM = 2\nfamily = 'GMAR'",
		"a list is not allowed here":            clean + "[estimation]\nlikelihood = ['exact', 'conditional']",
		"give one value, a number":              edited("nu = 4", "nu = [4, 8]"),
		"move it to [slurm]":                    clean + "partition = 'main'",
		"move it to [forecast]":                 "horizons = 1\n" + clean,
		"move it to the top of the file":        clean + "seed = 1",
		"move it to a regime's":                 clean + "sigma2 = 1",
		"write infinity as inf":                 edited("nu = 4", "nu = Inf"),
		"true or false, in lower case":          clean + "[[model]]\ncommon_ar = TRUE",
		"there are no ranges":                   clean + "[[model]]\np = 1:4",
		"a list in square brackets":             edited("[500]", "c(500, 1000)"),
		"in place of <-":                        edited("seed =", "seed <-"),
		"Windows path in single quotes":         "[data]\nfile = \"C:\\Users\\me\\y.csv\"",
		"each side of the decimal point":        edited("0.55", ".55"),
		"phi0 gives the mean already":           edited("phi0 = -1.5", "phi0 = -1.5, mean = 1"),
	} {
		wantErrors(t, source, want)
	}
}

func TestAProcessThatIsASpikeIsWarnedOf(t *testing.T) {
	for key, source := range map[string]string{
		"spike_alpha = 0.0005": edited("0.55", "0.995", "0.45", "0.005"), "spike_root = 1": edited("0.85", "0.999"), "spike_scale = ": edited("0.55", "0.9", "0.45", "0.1", "0.30", "0.0003"),
	} {
		_, remedy, found := strings.Cut(strings.Join(mustLoad(t, source).Warnings, ""), ", as ")
		if after := mustLoad(t, source+"[estimation]\n"+remedy).Warnings; !found || !strings.HasPrefix(remedy, key) || after != nil {
			t.Errorf("%s: the remedy %q leaves %q", key, remedy, after)
		}
	}
}

func TestGridMistakes(t *testing.T) {
	varied := func(vary string) string { return edited("regimes =", "vary = "+vary+"\nregimes =", "[0.85]", "['b']") }
	many := "[" + strings.Join(lists.Map(rand.New(rand.NewPCG(1, 1)).Perm(200), strconv.Itoa), ",") + "]"
	for want, source := range map[string]string{
		"regimes[1].phi: at [b=1] and 1 other point: [1] is not stationary": varied("{ b = [0.5, 1, 2] }"),
		"vary.c: is not used":                      varied("{ b = 0.5, c = [1, 2] }"),
		`"b" is not a factor of vary`:              varied("{ c = 0.5 }"),
		"0.5 appears twice":                        varied("{ b = [0.5, 0.50] }"),
		"must name its factors":                    varied("[1, 2]"),
		"vary.replication: cannot name a factor":   varied("{ b = 0.5, replication = 1 }"),
		"exceed the limit of 20,000 cells":         varied("{ b = " + many + ", c = " + many + ", d = " + many + ", e = " + many + " }"),
		"s.toml:12: process[1].seeed: unknown key": varied("{ b = [0.1, 0.2] }") + "seeed = 1",
		"need the same likelihood":                 clean + "[[model]]\nname = 'a'\norders = [1, 0]\nlikelihood = 'exact'\n[[model]]\nname = 'b'\norders = [1, 1]\n[[test]]\nnull = 'a'\nalternative = 'b'",
	} {
		wantErrors(t, source, want)
	}
}
