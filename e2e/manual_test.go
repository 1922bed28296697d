//go:build unix

package e2e

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/testkit"
)

// A step of the manual is a block of code, with the comments above it that say what a reader does with it.
var manualStep = regexp.MustCompile("(?s)((?:<!-- [^\n]* -->\n)*)```(\\w+)\n(.*?)```")

func TestTheManualShowsWhatHappens(t *testing.T) {
	for _, page := range []string{"README.md", "docs/tutorial.md", "docs/debugging.md"} {
		t.Run(filepath.Base(page), func(t *testing.T) {
			needVectors(t)
			u := newUser(t)
			for _, step := range manualStep.FindAllStringSubmatch(u.repoFile(page), -1) {
				status := 0
				for _, action := range regexp.MustCompile(`<!-- (\w+) (\S+) -->`).FindAllStringSubmatch(step[1], -1) {
					if action[1] == "exits" {
						status = testkit.Must(strconv.Atoi(action[2]))
						continue
					}
					u = u.prepare(action[1], action[2], step[3])
				}
				if step[2] == "console" {
					u.types(step[3], status)
				}
			}
		})
	}
}

func (u *user) prepare(verb, name, code string) *user {
	u.Helper()
	switch {
	case verb == "write":
		u.write(name, code)
	case verb == "append":
		u.write(name, u.read(name)+"\n"+code)
	case verb == "edit":
		key := regexp.MustCompile(`^.*?(=|<-)`).FindString(code)
		u.write(name, regexp.MustCompile("(?m)^"+key+".*\n").ReplaceAllLiteralString(u.read(name), code))
	case name == "SLURM":
		return u.with(clusterUser(u.T).env...)
	default:
		u.needs(name)
	}
	if _, err := exec.LookPath("pdflatex"); err == nil && filepath.Ext(name) == ".tex" {
		u.run(0, "pdflatex", "-halt-on-error", name)
		u.run(0, "pdflatex", "-halt-on-error", name).lacks("undefined", "Overfull")
	}
	return u
}

// types runs each command of a transcript, and wants the lines that it shows in their order.
func (u *user) types(transcript string, status int) {
	u.Helper()
	for _, exchange := range strings.Split("\n"+transcript, "\n$ ")[1:] {
		command, shown, _ := strings.Cut(exchange, "\n")
		words := strings.Fields(command)
		out := u.run(status, words[0], words[1:]...)
		rest := out.stderr + out.stdout
		for line := range strings.SplitSeq(shown, "\n") {
			_, after, found := strings.Cut(rest, line)
			if line == "..." {
				continue
			}
			if rest = after; !found {
				u.Fatalf("%s does not print %q here:\n%s%s", command, line, out.stderr, out.stdout)
			}
		}
	}
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	pages := append(testkit.Must(filepath.Glob("../docs/*.md")), "../README.md")
	for _, page := range pages {
		for _, link := range regexp.MustCompile(`\]\(([\w./-]*)(?:#([\w-]+))?\)`).FindAllStringSubmatch(string(testkit.Must(os.ReadFile(page))), -1) {
			target, err := os.ReadFile(filepath.Join(filepath.Dir(page), cmp.Or(link[1], filepath.Base(page))))
			anchors := lists.Map(regexp.MustCompile(`(?m)^#+ .*`).FindAllString(string(target), -1), func(heading string) string {
				return strings.ReplaceAll(regexp.MustCompile(`^#+ |[^\pL\d _-]`).ReplaceAllString(strings.ToLower(heading), ""), " ", "-")
			})
			if err != nil || link[2] != "" && !slices.Contains(anchors, link[2]) {
				t.Errorf("%s: %s", page, link[0])
			}
		}
	}
}
