package e2e

import (
	"strings"
	"testing"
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
