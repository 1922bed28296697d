package e2e

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestNoFileOfTheUsersIsLost(t *testing.T) {
	u := newUser(t)
	u.local("s", header(4, 4, "[100, 200]")+process12)
	for file, command := range map[string][]string{
		"paper.tex": {"aggregate", "s", "-o"}, "data.csv": {"aggregate", "s", "-o"}, "fits.parquet": {"aggregate", "s", "--export"},
		"y.csv": {"mcrun", "replay", "s", "--series"},
	} {
		write := func(size string) output {
			return u.run(0, command[0], append(command[1:], file, "--sample-size", size)...)
		}
		u.write(file, "mine\n")
		write("100").says("kept as the backup " + file + ".bak")
		write("200").omits("backup")
		edited := u.read(file) + "my own words\n"
		u.write(file, edited)
		write("200").says(file + ".bak2")
		if u.read(file+".bak") != "mine\n" || u.read(file+".bak2") != edited {
			t.Errorf("%s was lost", file)
		}
	}
	u.write("s/tables.tex", "edited")
	u.write("figures/captions.txt", "mine")
	u.aggregate("s", "--plots", "figures").says("captions.txt.bak")
	u.write("s.toml", header(5, 4, "[100, 200]")+process12)
	u.mcrun("s.toml", "--local", "--out", "s").says("tables.tex.bak").omits("tables.txt")
}

func TestCommandsSayWhatWasMeant(t *testing.T) {
	u := newUser(t)
	u.write("study.toml", header(2, 2, "[100]")+process12)
	u.mcrun("study.toml", "--local")
	for command, want := range map[string]string{
		"mcrun study":                          "did you mean 'mcrun study.toml'?",
		"mcrun run study.toml":                 "write 'mcrun study.toml --local'",
		"mcrun status stuyd":                   "did you mean 'mcrun status runs/study'?",
		"aggregate study":                      "did you mean 'aggregate runs/study'?",
		"aggregate runs/study --format tex":    `did you mean "latex"?`,
		"aggregate runs/study --digits two":    `--digits takes a whole number, not "two"`,
		"aggregate runs/study --sample-size T": "takes whole numbers",
		"aggregate runs/study --relabel=yes":   "takes no value",
		"mcrun study.toml --local --cores 2":   "did you mean --workers?",
	} {
		words := strings.Fields(command)
		u.run(2, words[0], words[1:]...).says(want).omits("strconv")
	}
}

func TestOutputIsKnownByItsContentAndItsRun(t *testing.T) {
	u := newUser(t)
	study := header(4, 4, "[100, 200]") + process12
	u.local("a", study)
	u.local("b", strings.Replace(study, "2018", "1", 1))
	plot := func(u *user, run string, more ...string) output {
		return u.aggregate(append([]string{run, "--plots", "figures", "--plot-format", "pdf"}, more...)...)
	}
	plot(u, "a")
	const figure = "figures/stmar12-StMAR-1-2_bias.pdf"
	first := u.read(figure)

	copied := newUser(t)
	u.check(os.CopyFS(copied.dir, os.DirFS(u.dir)))
	plot(copied, "a", "--parameter", "phi").omits("backup")
	time.Sleep(time.Second) // the date in a PDF has whole seconds
	plot(copied, "a").omits("backup")
	u.same("the figure drawn again", copied.read(figure), first)

	for range 2 {
		plot(u, "b").says(figure + ".bak")
		plot(u, "a")
	}
	u.same("the first study's figure", u.read(figure+".bak"), first)
	if slices.Contains(u.files("figures"), figure+".bak3") {
		t.Error("the same backup is kept twice")
	}
}

func TestEditsOfTheFrozenStudyAreKept(t *testing.T) {
	u := newUser(t)
	u.write("y.csv", u.repoFile("examples/observed.csv"))
	u.write("notes.txt", "one")
	study := "[data]\nfile = 'y.csv'\n[[model]]\nfamily = 'har'\n[[model]]\ncommand = ['" + filepath.Join(binDir, "worker") + "']\nfiles = ['notes.txt']\n"
	u.local("s", study)
	u.write("s.toml", study+"# a comment\n")
	u.mcrun("s.toml", "--local", "--out", "s").omits("backup")

	edits := map[string]string{"s/study.toml": u.read("s/study.toml") + "[[model]]\nfamily = 'ar'\np = 1\n"}
	u.write("s/study.toml", edits["s/study.toml"])
	u.mcrun("s", "--local").says("AR(1)")
	for _, file := range []string{"s/series.csv", "s/scripts/notes.txt"} {
		edits[file] = u.read(file) + "2030-01-01,1\n"
		u.write(file, edits[file])
	}
	u.mcrun("s.toml", "--local", "--out", "s").says("study.toml.bak", "series.csv.bak", "notes.txt.bak")
	for file, edited := range edits {
		if u.read(file+".bak") != edited {
			t.Errorf("the edit of %s was lost", file)
		}
	}
}
