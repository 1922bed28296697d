//go:build unix

package e2e

import (
	"archive/zip"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mcrun/mcrun/internal/testkit"
	"github.com/mcrun/mcrun/results"
)

func (u *user) tree() (files []string) {
	u.Helper()
	u.check(fs.WalkDir(os.DirFS(u.dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files = append(files, name)
		}
		return err
	}))
	return files
}

// unpack returns a new user who has only the package of the study s, in its folder.
func (u *user) unpack(name string) *user {
	u.Helper()
	archive := testkit.Must(zip.OpenReader(u.path(name)))
	defer func() { u.check(archive.Close()) }()
	reader := newUser(u.T)
	u.check(os.CopyFS(reader.dir, archive))
	u.check(os.RemoveAll(u.dir))
	reader.dir = reader.path("s")
	for _, file := range reader.tree() {
		output{reader, reader.read(file), ""}.lacks(u.dir, "secret-account")
	}
	return reader
}

// followsTheReadme runs its commands, and compares what they make with the package.
func (u *user) followsTheReadme() {
	u.Helper()
	for _, command := range regexp.MustCompile(`(?m)^    (\S+) (.*)`).FindAllStringSubmatch(u.read("README.md"), -1) {
		u.run(0, command[1], strings.Fields(command[2])...)
	}
	u.same("tables", u.tables("again"), u.tables("."))
	for _, file := range u.files("output") {
		u.same(file, u.read("again/"+file)+"\n\n", u.read(file)+"\n\n")
	}
}

func TestAPackageChecksItself(t *testing.T) {
	u := newUser(t)
	u.needs("Rscript")
	u.write("helper.R", "shift <- 0\n")
	u.write("mean.R", "source('helper.R')\ngenerate <- function(condition) rnorm(20, condition$mu)\nsummarise <- function(condition, results) c(top = max(results$mu))\n"+
		"analyse <- function(condition, data) c(mu = mean(data) + shift)\n")
	u.write("rival.R", "analyse <- function(condition, data) c(mu = median(data))\n")
	u.write("s.toml", "# Two estimators.\nreplications = 30\n[slurm]\naccount = 'secret-account'\nsetup = [\n  'module load R',\n]\n\n[[process]]\nscript = 'mean.R'\nvary = { mu = [0, 1] }\n"+
		"[[model]]\nscript = 'mean.R'\n[[model]]\nscript = '"+u.path("rival.R")+"'\n")
	u.mcrun("s.toml", "--local")
	u.mcrun("runs/s/study.toml").says("Nothing is missing")
	u.mcrun("pack", "runs/s", "-o", "p.zip").lacks("warning")

	u = u.unpack("p.zip")
	output{u, u.read("README.md") + u.read("study.toml"), ""}.says("R version", "R:BLAS", "scripts/helper.R", "# Two estimators.").lacks("no external data")
	before := u.tree()
	u.mcrun("verify", ".", "--all").says("Verified: 122 results of 6 cells")
	if !slices.Equal(u.tree(), before) {
		t.Error(u.tree())
	}
	u.followsTheReadme()

	u.write("scripts/helper.R", "shift <- 1e-3\n")
	u.run(1, "mcrun", "verify", ".").says("process1[mu=0], mean: replication", "differs in mu", "the file helper.R has changed")
	u.write("scripts/helper.R", "shift <- 0 # a comment\n")
	u.run(1, "mcrun", "verify", ".").says("its sample comes out the same")
	u.write("scripts/helper.R", "shift <- 0\n")

	run := testkit.Must(results.Open(u.dir))
	c, rows := run.Manifest.Cells[1], []results.Estimate(nil)
	u.check(results.Read(run, c, func(some []results.Estimate) { rows = append(rows, some...) }))
	rows[6].Estimate += 1e-3
	stamp := run.Stamps(c)[0]
	stamp.Interpreter = "R version 3.6.3"
	u.check(results.Save(u.dir, c, results.Range{First: 1, Last: 30}, results.NewTable(rows), stamp))
	u.run(1, "mcrun", "verify", ".").says("process1[mu=0], rival: replication 7 now differs", "the interpreter, which was R version 3.6.3")
	for _, name := range []string{"output", "tables.txt", "tables.tex"} { // they would now warn of the architecture
		u.check(os.RemoveAll(u.path(name)))
	}
	rows[6].Estimate -= 1e-3 - 1e-12
	stamp.Platform = "linux/s390x"
	u.check(results.Save(u.dir, c, results.Range{First: 1, Last: 30}, results.NewTable(rows), stamp))
	u.mcrun("verify", ".").says("another architecture (s390x)", "up to rounding", "The largest difference is 1e-12")

	for _, file := range u.files("estimates") {
		u.write(file, "PAR1!"+u.read(file)[5:])
	}
	u.run(1, "mcrun", "verify", ".").says("process1[mu=0], rival: 30 of its 30 results are missing", "altered after it was written")
}

func TestAPackageLeavesOutItsData(t *testing.T) {
	u, series := newUser(t), "y\n"
	rng := rand.New(rand.NewPCG(1, 2))
	for range 150 {
		series += fmt.Sprintf("%.7f\n", rng.NormFloat64())
	}
	u.write("private/y.csv", series)
	u.write("s.toml", "[data]\nfile = '"+u.path("private/y.csv")+"'\nin_sample = 120\n[[model]]\np = 1\nM = 1\n[[model]]\nfamily = 'ar'\n[forecast]\npaths = 1000\nhorizons = [1, 2]\nscheme = 'expanding'\nrefit_every = 10\n")
	u.mcrun("s.toml", "--local")
	u.mcrun("pack", "s.toml", "--no-data")
	u = u.unpack("s.zip")
	if files := strings.Join(u.tree(), " "); regexp.MustCompile(`series.csv|curves/|forecasts/|fans/|refits/|\.pdf`).MatchString(files) {
		t.Error(files)
	}
	u.run(2, "mcrun", "verify", ".").says("y.csv")
	u.write("y.csv", series)
	u.followsTheReadme()
}

func TestAPackageLeavesOutADataFileNamedLikeItsScript(t *testing.T) {
	u := newUser(t)
	u.needs("python3")
	u.write("wages", "3.5")
	u.write("wages.py", "import random\ndef generate(condition): return random.random()\ndef analyse(condition, data): return {'x': data + float(open('wages').read())}\n")
	u.write("s.toml", "replications = 5\n[[process]]\nscript = 'wages.py'\n[[model]]\nscript = 'wages.py'\nfiles = ['wages']\n")
	u.mcrun("s.toml", "--local")
	u.write("s.zip", "another archive")
	u.mcrun("pack", "s.toml", "--no-data").says("s.zip.bak")
	output{u, u.read("s.zip.bak"), ""}.says("another archive")
	u.mcrun("pack", "runs/s/study.toml", "--no-data").lacks("backup")
	if files := u.unpack("s.zip").tree(); slices.Contains(files, "scripts/wages") || !slices.Contains(files, "scripts/wages.py") {
		t.Error(files)
	}
}

func TestAPackageWithoutDataHasNoMessagesAndNoTablesThatShowThem(t *testing.T) {
	u := newUser(t)
	u.needs("python3")
	u.write("y.csv", "y\n"+strings.Repeat("1.25\n7.5\n3.75\n", 20)+"424.2424\n")
	u.write("m.py", "import warnings\ndef analyse(condition, data):\n    warnings.warn(f'odd value {data[1]}')\n    return {'n': len(data)}\n")
	u.write("s.toml", "[data]\nfile = 'y.csv'\nin_sample = 58\n[[model]]\nfamily = 'ar'\np = 1\n[[model]]\nscript = 'm.py'\n[forecast]\nhorizons = [1]\n"+
		"[[table]]\nfrom = 'origins'\nmeasures = ['outcome']\nrows = ['origin']\n[[table]]\nname = 'kept'\nmeasures = ['mse']\nrows = ['model']\n")
	u.mcrun("s.toml", "--local").says("odd value 7.5", "424.242")
	u.mcrun("pack", "s.toml", "--no-data")
	u = u.unpack("s.zip")
	run := testkit.Must(results.Open(u.dir))
	u.check(results.Read(run, run.Manifest.Cells[1], func(rows []results.Estimate) { output{u, rows[0].Reason, ""}.says("left out with the data") }))
	u.read("output/kept.tex")
	for _, file := range u.tree() {
		output{u, u.read(file), ""}.lacks("odd value 7.5", "424.24")
	}
}

func TestAPackageHasTheProfileAndNoHiddenFileThatIsNotListed(t *testing.T) {
	u := newUser(t)
	u.needs("Rscript")
	for name, content := range map[string]string{
		".Rprofile": "source('setup/options.R')\n", "setup/options.R": "options(shift = 5)\n", ".Renviron": "KEY=secret-account\n",
		".env": "KEY=secret-account\n", ".weights": "2\n", "notes.txt": "notes\n",
		"s.R": "if (file.exists('.env')) todo <- 'notes.txt'\n" + drawsFive +
			"analyse <- function(condition, data) c(mu = mean(data) + getOption('shift', 0) * scan('.weights', quiet = TRUE))\n",
	} {
		u.write(name, content)
	}
	u.write("s.toml", own(5, "s.R", "files = ['.weights']"))
	u.mcrun("s.toml", "--local")
	u.mcrun("pack", "s.toml").says("Added .Rprofile", "Added scripts/notes.txt", "Added scripts/.weights", ".env is left out", ".Renviron is left out")
	u = u.unpack("s.zip")
	output{u, u.read("README.md"), ""}.says("not in the package: - `scripts/.env` - `.Renviron`")
	u.followsTheReadme()
	u.check(os.Remove(u.path(".Rprofile")))
	u.run(1, "mcrun", "verify", ".").says("the file .Rprofile, which is not there now")
}

func TestOneMethodOfAFileIsRedoneAndTheOtherKept(t *testing.T) {
	u := newUser(t)
	u.needs("python3")
	const source = "import random\ndef generate(condition): return random.random()\ndef a(condition, data): return {'x': data}\ndef b(condition, data): return {'x': data + 1}\n"
	u.write("s.py", source)
	study := "replications = 10\n[[process]]\nscript = 's.py'\nconditions = 'rows.csv'\n[[model]]\nscript = 's.py'\nfunction = 'a'\n[[model]]\nscript = 's.py'\nfunction = 'b'\n"
	u.write("rows.csv", "sd,name\n1,Caf\xe9\n2,b\n#DIV/0!,c\n")
	u.write("s.toml", study)
	u.mcrun("s.toml", "--local").says("read as Windows-1252", `the text "#DIV/0!" among numbers`)
	u.write("s.py", strings.Replace(source, "+ 1", "+ 2", 1))
	u.mcrun("pack", "s.toml").says("s.py has changed", "the earlier version")
	u.mcrun("s.toml", "--local", "--redo", "b", "--keep", "s.py").says("The edit is accepted", "Computed 30 results")
	u.same("revised", u.export("runs/s"), u.local("fresh", study))
}

func TestAPackageHasTheListedFileThatItsProfileReads(t *testing.T) {
	u := newUser(t)
	u.needs("Rscript")
	u.write(".Rprofile", "options(shift = scan('k.txt', quiet = TRUE))\n")
	u.write("k.txt", "5\n")
	u.write("s.R", drawsFive+"analyse <- function(condition, data) c(mu = mean(data) + getOption('shift'))\n")
	u.write("s.toml", own(5, "s.R", "files = ['k.txt']"))
	u.mcrun("s.toml", "--local")
	u.mcrun("pack", "s.toml").says("Added k.txt").lacks("left out")
	u.unpack("s.zip").mcrun("verify", ".").says("bit for bit")
}

func TestAPackageWithoutDataSaysWhatItHoldsAndVerifiesOnceTheyAreBack(t *testing.T) {
	u := newUser(t)
	u.needs("Rscript")
	u.write("k.txt", "5\n")
	u.write("dump.R", "c(1, 2)\n")
	u.write("s.R", drawsFive+"k <- scan('k.txt') + dget('dump.R')[1]\nanalyse <- function(condition, data) { warning('odd'); c(mu = mean(data) + k) }\n")
	u.write("s.toml", own(5, "s.R", ""))
	u.mcrun("s.toml", "--local")
	u.mcrun("pack", "s.toml", "--no-data").says("Left out scripts/k.txt", "scripts/dump.R stays in as code")
	u = u.unpack("s.zip")
	u.write("scripts/k.txt", "5\n")
	u.mcrun("verify", ".").says("bit for bit")
	u.write("tables.txt", "edited")
	u.run(1, "mcrun", "verify", ".").says("tables.txt")
}
