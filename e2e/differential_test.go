//go:build unix

package e2e

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// A composition is a study whose scripts are put together at random from idioms.
type composition struct {
	dialect
	rng *rand.Rand
	// drawn are the idioms of generate. sources and models are by file, and the first file is the process's.
	drawn   []idiom
	files   []string
	sources map[string]string
	models  map[string][]string
}

func (c *composition) some(idioms []idiom) (chosen []idiom) {
	for _, i := range idioms {
		if i.isAlways || c.rng.IntN(2) == 0 {
			chosen = append(chosen, i)
		}
	}
	return chosen
}

func (c *composition) bodyOf(idioms []idiom) (body string) {
	for _, i := range idioms {
		for line := range strings.Lines(i.body) {
			body += c.indent + strings.TrimSuffix(line, "\n") + "\n"
		}
	}
	return body
}

func topOf(idioms []idiom) (top string) {
	for _, i := range idioms {
		top += i.top + "\n"
	}
	return top
}

func compose(d dialect, rng *rand.Rand) *composition {
	c := &composition{dialect: d, rng: rng, sources: map[string]string{}, models: map[string][]string{}}
	c.drawn = c.some(d.ofProcess)
	var items []string
	for _, i := range c.drawn {
		items = append(items, fmt.Sprintf(d.entry, i.name, i.item))
	}
	others := rng.IntN(3)
	for k := 1; k <= 1+others; k++ {
		file := fmt.Sprint("file", k, d.extension)
		source := d.prelude
		models := 1 + rng.IntN(3)
		if k == 1 {
			source += topOf(c.drawn) + fmt.Sprintf(d.generate, c.bodyOf(c.drawn), strings.Join(items, ", "))
		}
		if k == 1 && others > 0 {
			models--
		}
		source += c.modelsIn(file, models, k == 1)
		c.files = append(c.files, file)
		c.sources[file] = strings.ReplaceAll(source, "@K", strconv.Itoa(k))
	}
	return c
}

func (c *composition) modelsIn(file string, count int, isOwn bool) string {
	misfits := func(i idiom) bool { return i.needsOwnFile && !isOwn || i.needsOtherFile && isOwn }
	ofFile := slices.DeleteFunc(c.some(c.ofModels), misfits)
	source := topOf(ofFile)
	for m := range count {
		own := slices.DeleteFunc(slices.Clone(ofFile), func(i idiom) bool { return i.needsEarlier && m == 0 })
		var values []string
		for _, i := range slices.DeleteFunc(slices.Concat(c.drawn, own), misfits) {
			values = append(values, fmt.Sprintf(c.entry, i.name, i.value))
		}
		name := fmt.Sprint("model", m, "_", strings.TrimSuffix(file, c.extension))
		source += fmt.Sprintf(c.model, name, c.bodyOf(own), strings.Join(values, ", "))
		c.models[file] = append(c.models[file], name)
	}
	return source
}

// study has at most so many models of each file.
func (c *composition) study(replications, most int) string {
	study := fmt.Sprintf("batch_size = %d\n", 1+c.rng.IntN(30)) + own(replications, c.files[0], "")
	for _, file := range c.files {
		study += functionsOf(file, c.models[file][:min(most, len(c.models[file]))]...)
	}
	return study
}

func (c *composition) writeFor(u *user) {
	u.write("helper"+c.extension, c.helper)
	for file, source := range c.sources {
		u.write(file, source)
	}
}

// seedWords follows the manual: a seed is a hash of what it is for, and ChaCha8 stretches it.
func seedWords(purpose, process string, number int) string {
	words := make([]byte, 4*624)
	_, _ = rand.NewChaCha8(sha256.Sum256(fmt.Appendf(nil, "mcrun 1 %q %q 0 %d", purpose, process, number))).Read(words)
	return string(words)
}

// plainLoop returns each value with its status, by its model, replication and name.
func (c *composition) plainLoop(t *testing.T, replications int) map[string]string {
	want := map[string]string{}
	for file, models := range c.models {
		u := newUser(t)
		c.writeFor(u)
		u.write("loop"+c.extension, u.repoFile("e2e/testdata/loop/loop"+c.extension))
		u.write("seeds/load", seedWords("load", "", 0))
		for i := 1; i <= replications; i++ {
			u.write(fmt.Sprint("seeds/path", i), seedWords("path", "process1", i))
			u.write(fmt.Sprint("seeds/estimate", i), seedWords("estimate", "process1", i))
		}
		arguments := append([]string{"loop" + c.extension, c.files[0], file, strconv.Itoa(replications)}, models...)
		printed := u.with("TMPDIR="+u.dir).run(0, c.interpreter, arguments...).stdout
		for _, r := range u.records("model,replication,parameter,estimate,status\n" + printed) {
			want[placeOf(r)] = fmt.Sprint(r.number("estimate"), " ", r["status"])
		}
	}
	return want
}

func placeOf(r record) string { return r["model"] + " " + r["replication"] + " " + r["parameter"] }

// A study is run in two steps, the first with fewer models and replications, and each with its own workers and batches.
func TestScriptsGiveTheNumbersOfAPlainLoop(t *testing.T) {
	compositions := 3
	if os.Getenv("MCRUN_TEST_FULL") != "" {
		compositions = 12
	}
	const replications = 40
	for _, d := range []dialect{inR, inPython} {
		for seed := range uint64(compositions) {
			t.Run(fmt.Sprint(d.interpreter, "/", seed), func(t *testing.T) {
				t.Parallel()
				u := newUser(t)
				u.needsToRun("s"+d.extension, "numpy")
				c := compose(d, rand.New(rand.NewPCG(seed, 2018)))
				c.writeFor(u)
				workers := func() string { return fmt.Sprint("--workers=", 1+c.rng.IntN(3)) }
				u.local("s", c.study(12+c.rng.IntN(replications-12), 1+c.rng.IntN(2)), workers())
				got := map[string]string{}
				for _, r := range u.records(u.local("s", c.study(replications, 3), workers())) {
					if r["status"] == "ok" && r["reason"] != "" {
						r["status"] = "warned"
					}
					got[placeOf(r)] = fmt.Sprint(r.number("estimate"), " ", r["status"])
				}
				u.aggregate("s").lacks("do not repeat")

				want := c.plainLoop(t, replications)
				if len(got) != len(want) || len(want) < replications {
					t.Errorf("mcrun has %d values, and the loop %d", len(got), len(want))
				}
				for _, place := range slices.Sorted(maps.Keys(want)) {
					if got[place] != want[place] {
						t.Fatalf("%s is %s, and in the loop %s. The scripts:\n%v", place, got[place], want[place], c.sources)
					}
				}
			})
		}
	}
}
