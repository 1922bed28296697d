//go:build unix

package e2e

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/testkit"
	"github.com/mcrun/mcrun/results"
)

const preciseStudy = `seed = 7
replications = 5000
sample_sizes = [60]
[precision]
bias = 0.004
parameters = ["phi_1_1"]
[[process]]
vary = { b = [0, -0.7] }
regimes = [{ phi0 = 0, phi = ["b"], sigma2 = 1, nu = inf }]
[[model]]
family = "ar"
p = 1
[[model]]
p = 1
M = 1
gaussian = 1
`

func (u *user) tables(dir string) string {
	u.Helper()
	return u.read(dir+"/tables.txt") + u.read(dir+"/tables.csv") + u.read(dir+"/tables.tex")
}

func TestPrecisionDependsOnTheResultsAlone(t *testing.T) {
	u := newUser(t)
	u.write("s.toml", preciseStudy)
	u.mcrun("s.toml").says("This is one round", "up to 5,000")
	u.mcrun("s.toml", "--local", "--workers=1", "--out", "one").says("at least 100 and at most 5,000 times", "0.004 for every bias of phi_1_1").lacks("not met")
	var counts []float64
	for _, r := range u.table("one", "estimates", "--parameter", "phi_1_1") {
		if counts = append(counts, r.number("n")); r.number("bias_mcse") > 0.004 {
			t.Error(r)
		}
	}
	if len(counts) != 4 || counts[0] != counts[1] || counts[0] <= counts[2] || counts[0] > 2000 { // 1/(60 × 0.004²) is 1,042
		t.Error(counts)
	}

	// A looser target, and then the tighter one in other batches.
	u.write("s.toml", "batch_size = 7\n"+strings.Replace(preciseStudy, "0.004", "0.01", 1))
	u.mcrun("s.toml", "--local", "--out", "two")
	u.write("s.toml", "batch_size = 7\n"+preciseStudy)
	u.mcrun("s.toml", "--local", "--out", "two", "--workers=2")
	u.same("tightened", u.tables("two"), u.tables("one"))

	// A kill between two rounds leaves all of one round, and no decision.
	run := testkit.Must(results.Open(u.path("two")))
	for i := range run.Manifest.Cells {
		run.Manifest.Cells[i].Units, run.Manifest.Cells[i].Undecided = 100, true
	}
	u.check(run.Manifest.Write(run.Dir))
	u.run(1, "mcrun", "status", "two")
	u.aggregate("two").says("PARTIAL")
	u.mcrun("two", "--local")
	u.same("continued", u.tables("two"), u.tables("one"))

	u.write("s.toml", strings.NewReplacer("5000", "300", `"phi_1_1"`, `"phi_1_1", "rho"`).Replace(preciseStudy))
	u.mcrun("s.toml", "--local", "--out", "few").says("not met in process1[b=0], T = 60", "would need about 1,", "names the parameter rho")
	u.write("s.toml", strings.Replace(preciseStudy, "bias", "rejection_rate", 1))
	u.run(2, "mcrun", "s.toml").says("s.toml:5", "has no test")
}

func TestClusterSubmitsTheRounds(t *testing.T) {
	fullSize(t)
	u := clusterUser(t)
	u.write("s.toml", preciseStudy+"[slurm]\nmax_continuations = 0\n")
	u.mcrun("s.toml", "--local", "--out", "local")
	u.mcrun("s.toml", "--slurm", "--wait").says("That gave").lacks("PARTIAL")
	u.ends()
	u.same("cluster", u.tables("runs/s"), u.tables("local"))
}

// Each point of the grid is a small study of its own, since its script seeds a generator by it.
func TestStoppingKeepsTheErrorsTrue(t *testing.T) {
	fullSize(t)
	for measure, target := range map[string]float64{"rejection_rate": 0.012, "bias": 0.06} {
		u := newUser(t)
		u.needs("python3")
		u.write("s.py", "import random\ndef generate(condition): return random.Random(random.getrandbits(64) + condition['study']).expovariate(1)\n"+
			"def analyse(condition, data): return {'estimate': {'mu': data}, 'p_value': {'t': 2.718281828459045 ** -data}}\n")
		const studies = 1000
		levels := strings.Join(lists.Map(rand.Perm(studies), strconv.Itoa), ", ")
		u.write("s.toml", fmt.Sprintf("replications = 5000\n[precision]\n%s = %v\n[[process]]\nscript = 's.py'\ntruth = { mu = 1 }\nvary = { study = [%s] }\n", measure, target, levels))
		u.mcrun("s.toml", "--local")
		rows, truth, covered := u.table("s.toml", "estimates"), 0.0, 0.0
		if measure != "bias" {
			rows, truth = u.table("s.toml", "tests", "--test-levels", "0.05"), 0.05
		}
		for _, r := range rows {
			if math.Abs(r.number(measure)-truth) <= 2*r.number(measure+"_mcse") {
				covered++
			}
		}
		t.Logf("%s: %v of %d", measure, covered, len(rows))
		u.near(measure, covered/studies, 0.95, 0.02)
	}
}

func TestARateOfZeroStillHasAnError(t *testing.T) {
	u := newUser(t)
	u.needs("python3")
	u.write("s.py", "import random\ndef generate(condition): return random.random()\ndef analyse(condition, data): return {'p_value': 1, 'x': data}\n"+
		"def summarise(condition, results): return {'rows': len(results['x'])}\n")
	u.write("s.toml", "replications = 5000\n[precision]\nrejection_rate = 0.005\n[[process]]\nscript = 's.py'\n")
	u.mcrun("s.toml", "--local")
	// Wilson's limit is 4/104 after 100 and 4/1004 after 1,000, where its error is 0.002.
	u.near("replications", u.table("s.toml", "tests")[0].number("n"), 1000, 0)
	u.near("summarised", u.table("s.toml", "summary")[0].number("value"), 1000, 0)
	u.mcrun("verify", "runs/s").says("Verified")
}

// The error is N(0, 1), or in 1% of the replications N(0, 100), so the RMSE is √1.99.
func TestStoppingWaitsForOutliers(t *testing.T) {
	fullSize(t)
	u := newUser(t)
	u.needs("python3")
	u.write("s.py", "import random\ndef generate(condition):\n    own = random.Random(random.getrandbits(64) + condition['study'])\n"+
		"    return own.gauss(0, 10 if own.random() < 0.01 else 1)\ndef analyse(condition, data): return {'mu': data}\n")
	const studies = 400
	levels := strings.Join(lists.Map(lists.UpTo(studies), strconv.Itoa), ", ")
	u.write("s.toml", own(5000, "s.py", "truth = { mu = 0 }\nvary = { study = ["+levels+"] }\n[precision]\nrmse = 0.1"))
	u.mcrun("s.toml", "--local").says("at least 1,000", "No rule sees an outlier that has not come")
	covered := 0.0
	for _, r := range u.table("s.toml", "estimates") {
		if math.Abs(r.number("rmse")-math.Sqrt(1.99)) <= 2*r.number("rmse_mcse") {
			covered++
		}
	}
	t.Logf("%v of %d", covered, studies)
	u.near("covered", covered/studies, 0.9, 0.1)
}

func TestAnErrorOfZeroEndsNoPoint(t *testing.T) {
	u := newUser(t)
	u.needs("python3")
	u.write("s.py", "import random\ndef generate(condition): return random.random()\n"+
		"def analyse(condition, data): return {'late': condition['replication'] == 500, 'constant': 0.1, 'x': data}\n")
	u.local("late", own(3000, "s.py", "[precision]\nmean = 0.01\nparameters = ['late']"))
	u.near("until it has varied", u.table("late", "estimates")[0].number("n"), 1000, 0)
	u.local("constant", own(1500, "s.py", "[precision]\nmean = 0.05"))
	u.aggregate("constant").says("That gave 1,500 replications", "the mean of constant still has an error of zero")
}

func TestATargetSaysWhichReplicationsItDrops(t *testing.T) {
	u := newUser(t)
	fixed := strings.NewReplacer("5000", "400", "[precision]\nbias = 0.004\nparameters = [\"phi_1_1\"]\n", "").Replace(preciseStudy)
	u.local("s", fixed)
	loose := strings.Replace(preciseStudy, "0.004", "0.1", 1)
	u.local("s", loose)
	u.aggregate("s").says("drops stored replications", "100 of 400 (process1[b=0], T = 60)", "set least = 400")
	u.local("s", strings.Replace(loose, "[precision]", "[precision]\nleast = 400", 1))
	u.aggregate("s").says("That gave 400 replications").lacks("drops")
}

// A run with least = 100 stands for one of release 0.3.0, whose default that was.
func TestARunThatAnEarlierRuleFinishedStaysFinished(t *testing.T) {
	u := newUser(t)
	study := strings.Replace(preciseStudy, "bias = 0.004", "rmse = 0.1", 1)
	u.local("s", strings.Replace(study, "[precision]", "[precision]\nleast = 100", 1))
	m := testkit.Must(results.ReadManifest(u.path("s")))
	m.Precision.Rule = 0
	u.check(m.Write(u.path("s")))
	u.write("s.toml", study)
	u.mcrun("s.toml", "--local", "--out", "s").says("Nothing is missing", "That gave 100 replications")
	u.mcrun("status", "s")
	u.mcrun("verify", "s")
	u.mcrun("pack", "s").says("an earlier release made some results")
	u.local("s", strings.Replace(study, "rmse = 0.1", "rmse = 0.09", 1))
	u.aggregate("s").says("That gave 1,000 replications")
}
