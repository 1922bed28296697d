//go:build unix

package script

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

const (
	countsDraws = `import os, random
def generate(condition):
    global drawn
    print("generate")
    drawn = random.random()
    open("drawn", "w").write(repr(drawn))
    return drawn
def first(condition, data):
    global seen
    seen = data
    open("drawn", "w").write("0")
    return {"own": drawn == data}
def crashes(condition, data):
    if condition["replication"] == 3: os._exit(1)
    return {"one": 1}
def last(condition, data): return {"own": drawn == data, "after_first": seen == data}
`
	readsFile = "def analyse(condition, data): return {'file': float(open('drawn').read()) == data}\n"
)

func TestEachReplicationIsDrawnOnceOnManyCoresAtOnce(t *testing.T) {
	b := newBench(t, ".py", map[string]string{"g": countsDraws, "m": readsFile})
	var cores sync.WaitGroup
	var all [4][]*Replication
	var failures [4]error
	for i := range all {
		all[i] = b.replications(25, "g:first", "m", "g:last")
		cores.Go(func() { failures[i] = b.try(all[i]) })
	}
	cores.Wait()
	if err := errors.Join(failures[:]...); err != nil {
		t.Fatal(err)
	}
	for _, replications := range all {
		b.allOnes(replications)
	}
	if draws := b.printed("generate"); draws != 100 || strings.Join(b.pool.Unkept(), " ") != "drawn" {
		t.Error(draws, b.pool.Unkept())
	}
}

func TestModelsThatAreWantedLaterNeedNoSecondDraw(t *testing.T) {
	b := newBench(t, ".py", map[string]string{"g": countsDraws, "m": readsFile})
	one := b.replications(1, "g:first", "m", "g:last")
	session := b.pool.Session()
	for wanted := range 4 {
		for i, a := range one[0].Analyses {
			a.IsWanted = i < wanted
		}
		if err := session.Run(t.Context(), one); err != nil {
			t.Fatal(err)
		}
		if isDone := one[0].Analyses[2].IsDone(); isDone != (wanted == 3) {
			t.Errorf("with %d wanted, the last is done: %v", wanted, isDone)
		}
	}
	session.Close()
	b.allOnes(one)
	if draws := b.printed("generate"); draws != 1 {
		t.Error(draws)
	}
}

func TestAfterACrashTheLoopIsRestored(t *testing.T) {
	b := newBench(t, ".py", map[string]string{"g": countsDraws})
	all := b.run(5, "g:first", "g:crashes", "g:last")
	b.wantError(all[2].Analyses[1].Err(), "crash", "exit status 1")
	all[2].Analyses = []*Analysis{all[2].Analyses[0], all[2].Analyses[2]}
	b.allOnes(all)
}

func TestAVanishedFolderIsASetback(t *testing.T) {
	b := newBench(t, ".py", map[string]string{"g": countsDraws})
	b.run(1, "g:first")
	for _, w := range b.pool.idle[0] {
		if err := os.RemoveAll(w.folder.root); err != nil {
			t.Fatal(err)
		}
	}
	err := b.try(b.replications(1, "g:first"))
	if !errors.As(err, new(*Setback)) {
		t.Errorf("got %v", err)
	}
	b.allOnes(b.run(2, "g:first"))
}

func TestALackOfMemoryIsASetbackInAnyLanguageOfR(t *testing.T) {
	for fault, isMemory := range map[string]bool{"numeric(1e12)": true, "library(absent)": false, "dyn.load('absent.so')": false} {
		for _, language := range []string{"en", "de", "ja"} {
			b := newBench(t, ".R", map[string]string{"g": "generate <- function(condition) " + fault})
			b.pool.Env = append(b.pool.Env, "LC_ALL=C.UTF-8", "LANGUAGE="+language)
			setback, _ := errors.AsType[*Setback](b.try(b.replications(1)))
			if setback == nil || setback.Memory != isMemory {
				t.Errorf("%s in %s: %+v", fault, language, setback)
			}
		}
	}
}

func TestAnOldInterpreterIsRefused(t *testing.T) {
	dir := t.TempDir()
	for name, content := range map[string]string{
		"sitecustomize.py": "import sys\nsys.version_info = (3, 6, 8)\n",
		"profile.R":        "getRversion <- function() numeric_version('3.6.3')\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for extension, want := range map[string]string{
		".py": "needs Python 3.8 or newer, but python3 is version 3.6",
		".R":  "needs R 4.0.0 or newer, but Rscript is version 3.6.3",
	} {
		b := newBench(t, extension, map[string]string{"g": ""})
		b.pool.Env = append(b.pool.Env, "PYTHONPATH="+dir, "R_PROFILE_USER="+filepath.Join(dir, "profile.R"))
		b.wantError(b.try(b.replications(1)), want, "module load")
	}
}

func TestAPoolOfProcessesMayStartInAnyWay(t *testing.T) {
	b := newBench(t, ".py", map[string]string{"g": `import multiprocessing, random
fixed = random.random()
def in_child(_): return fixed, random.random()
def generate(condition): return 0
def analyse(condition, data):
    values = {}
    for way in ["spawn", "forkserver"]:
        with multiprocessing.get_context(way).Pool(1, maxtasksperchild=1) as pool:
            (top, one), (_, other) = pool.map(in_child, [1, 2], 1)
        values[way] = top == fixed and one != other
    return values
`})
	b.allOnes(b.run(1, "g"))
}
