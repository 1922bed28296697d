//go:build unix

package script

import (
	"bytes"
	"os"
	"os/exec"
	"strings"
	"testing"
)

// A bench has the files of one study, in one language.
type bench struct {
	*testing.T
	pool      *Pool
	extension string
	log       bytes.Buffer
}

// newBench skips the test if the language, or one of its packages, is not installed. The files' names lack their extension.
func newBench(t *testing.T, extension string, files map[string]string, packages ...string) *bench {
	t.Helper()
	if testing.Short() {
		t.Skip("it starts an interpreter")
	}
	interpreter, flag, load := "Rscript", "-e", "library(%)"
	if extension == ".py" {
		interpreter, flag, load = "python3", "-c", "import %"
	}
	if _, err := exec.LookPath(interpreter); err != nil {
		t.Skipf("%s is not installed", interpreter)
	}
	for _, name := range packages {
		if exec.Command(interpreter, flag, strings.Replace(load, "%", name, 1)).Run() != nil {
			t.Skipf("%s is not installed", name)
		}
	}
	b := &bench{T: t, extension: extension, pool: &Pool{Files: map[string][]byte{}, Env: os.Environ()}}
	b.pool.Log = &b.log
	for name, content := range files {
		b.pool.Files[name+extension] = []byte(content)
	}
	t.Cleanup(b.pool.Close)
	return b
}

// function takes a file's name, or that and a function's with a colon between them.
func (b *bench) function(name string) *Function {
	file, entry, _ := strings.Cut(name, ":")
	f := &Function{Program: &Program{Script: file + b.extension}, Entry: entry}
	f.Condition = f.Encode(map[string]any{})
	f.Parameters = f.Condition
	return f
}

// replications are those of the file g, with every model wanted.
func (b *bench) replications(count int, models ...string) []*Replication {
	process := b.function("g")
	var functions []*Function
	for _, name := range models {
		functions = append(functions, b.function(name))
	}
	var all []*Replication
	for i := 1; i <= count; i++ {
		r := &Replication{Draw: &Draw{Call: Call{Seed: StreamSeed(1, "path", "", 0, i), Replication: i}, Function: process}}
		for _, f := range functions {
			call := Call{Seed: StreamSeed(1, "estimate", "", 0, i), Replication: i}
			r.Analyses = append(r.Analyses, &Analysis{Call: call, Function: f, IsWanted: true})
		}
		all = append(all, r)
	}
	return all
}

func (b *bench) try(replications []*Replication) error {
	session := b.pool.Session()
	defer session.Close()
	return session.Run(b.Context(), replications)
}

func (b *bench) run(count int, models ...string) []*Replication {
	b.Helper()
	all := b.replications(count, models...)
	if err := b.try(all); err != nil {
		b.Fatal(err)
	}
	return all
}

// allOnes wants each value of each analysis to be 1.
func (b *bench) allOnes(replications []*Replication) {
	b.Helper()
	for _, r := range replications {
		for _, a := range r.Analyses {
			if a.Failure != "" || len(a.Result.Estimates) == 0 {
				b.Fatalf("replication %d of %s: %q", a.Replication, a.Function.Name(), a.Failure)
			}
			for _, v := range a.Result.Estimates {
				if v.Value != 1 {
					b.Fatalf("replication %d of %s: %s is %v", a.Replication, a.Function.Name(), v.Name, v.Value)
				}
			}
		}
	}
}

// printed ends the workers, and counts a word in what they have printed.
func (b *bench) printed(word string) int {
	b.pool.Close()
	return strings.Count(b.log.String(), word)
}

func (b *bench) wantError(err error, phrases ...string) {
	b.Helper()
	for _, phrase := range phrases {
		if err == nil || !strings.Contains(err.Error(), phrase) {
			b.Errorf("want %q in the error %v", phrase, err)
		}
	}
}
