package e2e

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/testkit"
	"github.com/mcrun/mcrun/results"
)

var binDir string

func TestMain(m *testing.M) {
	var err error
	if binDir, err = os.MkdirTemp("", "mcrun-e2e"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(binDir)
	m.Run()
}

var build = sync.OnceValue(func() error {
	// Looking at each source file tells go test's cache that it matters.
	err := filepath.WalkDir("..", func(path string, _ fs.DirEntry, err error) error {
		if err == nil && !strings.Contains(path, ".git") {
			_, err = os.Stat(path)
		}
		return err
	})
	if out, failed := exec.Command("go", "build", "-o", binDir, "../cmd/...", "./worker").CombinedOutput(); failed != nil {
		return fmt.Errorf("%w\n%s", failed, out)
	}
	return err
})

// A user works in an empty folder of their own.
type user struct {
	*testing.T
	dir string
	env []string
}

// scheduled has the tests that already run beside others, or that must run alone.
var scheduled sync.Map

func newUser(t *testing.T) *user {
	t.Helper()
	testkit.Slow(t)
	if _, settled := scheduled.LoadOrStore(t, true); !settled && !strings.Contains(t.Name(), "/") {
		t.Parallel()
	}
	if err := build(); err != nil {
		t.Fatal(err)
	}
	return &user{T: t, dir: t.TempDir()}
}

// with returns the same user with more environment variables.
func (u *user) with(env ...string) *user {
	return &user{u.T, u.dir, slices.Concat(u.env, env)}
}

func (u *user) check(err error) {
	u.Helper()
	if err != nil {
		u.Fatal(err)
	}
}

func (u *user) path(name string) string { return filepath.Join(u.dir, name) }

func (u *user) write(name, content string) {
	u.Helper()
	u.check(os.MkdirAll(filepath.Dir(u.path(name)), 0o777))
	u.check(os.WriteFile(u.path(name), []byte(content), 0o777))
}

func (u *user) read(name string) string {
	u.Helper()
	content, err := os.ReadFile(u.path(name))
	u.check(err)
	return string(content)
}

// repoFile reads a file of the repository.
func (u *user) repoFile(name string) string {
	u.Helper()
	content, err := os.ReadFile(filepath.Join("..", name))
	u.check(err)
	return string(content)
}

// files lists what is visible in a folder.
func (u *user) files(dir string) []string {
	entries, _ := os.ReadDir(u.path(dir))
	var names []string
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), ".") {
			names = append(names, filepath.Join(dir, entry.Name()))
		}
	}
	return names
}

type process struct {
	*exec.Cmd
	user           *user
	stdout, stderr bytes.Buffer
}

func (u *user) start(name string, args ...string) *process {
	u.Helper()
	if name == "mcrun" || name == "aggregate" {
		name = filepath.Join(binDir, name)
	}
	p := &process{Cmd: exec.Command(name, args...), user: u}
	p.Dir, p.Env, p.Stdout, p.Stderr = u.dir, append(os.Environ(), u.env...), &p.stdout, &p.stderr
	u.check(p.Start())
	u.Cleanup(func() { _ = p.Process.Kill() }) // it has ended already, unless the test failed
	return p
}

type output struct {
	user           *user
	stdout, stderr string
}

// exits waits for the process to end with the given status.
func (p *process) exits(status int) output {
	u := p.user
	u.Helper()
	if err := p.Wait(); !errors.As(err, new(*exec.ExitError)) {
		u.check(err)
	}
	if p.ProcessState.ExitCode() != status || strings.Contains(p.stderr.String(), "internal error") {
		u.Fatalf("%v: %v, want status %d\n%s%s", p.Args, p.ProcessState, status, &p.stdout, &p.stderr)
	}
	return output{u, p.stdout.String(), p.stderr.String()}
}

func (u *user) run(status int, name string, args ...string) output {
	u.Helper()
	return u.start(name, args...).exits(status)
}

func (u *user) mcrun(args ...string) output {
	u.Helper()
	return u.run(0, "mcrun", args...)
}

func (u *user) aggregate(args ...string) output {
	u.Helper()
	return u.run(0, "aggregate", args...)
}

// says checks for phrases in either stream, however the lines are wrapped.
func (o output) says(phrases ...string) output {
	o.user.Helper()
	all := strings.Join(strings.Fields(o.stdout+" "+o.stderr), " ")
	for _, phrase := range phrases {
		if !strings.Contains(all, phrase) {
			o.user.Errorf("want %q in:\n%.6000s%s", phrase, o.stdout, o.stderr)
		}
	}
	return o
}

// lacks is the opposite of says.
func (o output) lacks(phrases ...string) output {
	o.user.Helper()
	all := strings.Join(strings.Fields(o.stdout+" "+o.stderr), " ")
	for _, phrase := range phrases {
		if strings.Contains(all, phrase) {
			o.user.Errorf("do not want %q in:\n%s%s", phrase, o.stdout, o.stderr)
		}
	}
	return o
}

// export returns all estimates of a complete run, at full precision.
func (u *user) export(dir string) string {
	u.Helper()
	u.aggregate(dir, "--strict", "--export", "export.csv")
	return u.read("export.csv")
}

// local runs a study in a folder of the given name, and returns its export.
func (u *user) local(name, study string, args ...string) string {
	u.Helper()
	u.write(name+".toml", study)
	u.mcrun(append([]string{name + ".toml", "--local", "--out", name}, args...)...)
	return u.export(name)
}

func (u *user) same(what, got, want string) {
	u.Helper()
	if got != want || strings.Count(want, "\n") < 2 {
		u.Errorf("%s: the exports differ, or are empty (%d and %d bytes)", what, len(got), len(want))
	}
}

// A record is a CSV row by column name.
type record map[string]string

func (r record) number(column string) float64 {
	x, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		return math.NaN()
	}
	return x
}

func (u *user) records(content string) []record {
	u.Helper()
	lines, err := csv.NewReader(strings.NewReader(content)).ReadAll()
	u.check(err)
	records := make([]record, len(lines)-1)
	for i, line := range lines[1:] {
		records[i] = record{}
		for j, name := range lines[0] {
			records[i][name] = line[j]
		}
	}
	return records
}

func (u *user) table(dir, name string, args ...string) []record {
	u.Helper()
	return u.records(u.aggregate(append([]string{dir, "--format", "csv", "--table", name}, args...)...).stdout)
}

// find returns the one record that agrees with want in the given columns.
func (u *user) find(records []record, want record, columns ...string) record {
	u.Helper()
	var found []record
	for _, r := range records {
		matches := true
		for _, column := range columns {
			matches = matches && r[column] == want[column]
		}
		if matches {
			found = append(found, r)
		}
	}
	if len(found) != 1 {
		u.Fatalf("%d rows match %v in %v", len(found), want, columns)
	}
	return found[0]
}

func (u *user) near(what string, got, want, tolerance float64) {
	u.Helper()
	testkit.Near(u, what, got, want, tolerance)
}

// await polls until the condition holds. Its limit only ends a hung test.
func (u *user) await(what string, condition func() bool) {
	u.Helper()
	for deadline := time.Now().Add(4 * time.Minute); !condition(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			u.Fatalf("gave up waiting for %s", what)
		}
	}
}

const (
	regimes12 = `[
  { alpha = 0.6, phi0 = -1.5, phi = [0.85], sigma2 = 0.35, nu = 4 },
  { alpha = 0.4, phi0 = -5.5, phi = [0.35], sigma2 = 0.30, nu = 8 },
]
`
	regimes42 = `[
  { alpha = 0.55, phi0 = -1.0, phi = [0.35, 0.20, 0.15, 0.10], sigma2 = 0.25, nu = 9 },
  { alpha = 0.45, phi0 = -3.0, phi = [0.30, 0.10, 0.05, 0.05], sigma2 = 0.30, nu = 3 },
]
`
	process12 = "[[process]]\nname = \"stmar12\"\nregimes = " + regimes12
	process42 = "[[process]]\nname = \"stmar42\"\nregimes = " + regimes42
)

// header is the top of a study file.
func header(replications, batchSize int, sampleSizes string) string {
	return fmt.Sprintf("seed = 2018\nreplications = %d\nbatch_size = %d\nsample_sizes = %s\n", replications, batchSize, sampleSizes)
}

// unjoin stores a run's results of one kind again, with the first cell in files of so many units. It returns those, in
// order.
func unjoin[R results.Row](u *user, dir string, kind results.Kind, units int, unitOf func(R) int) []string {
	u.Helper()
	run := testkit.Must(results.Open(u.path(dir)))
	folder := filepath.Join(dir, string(kind))
	joined := u.files(folder)
	var parts []string
	for i, c := range lists.Filter(run.Manifest.Cells, func(c results.Cell) bool { return c.Kind == kind }) {
		var all []R
		u.check(results.Read(run, c, func(rows []R) { all = append(all, rows...) }))
		size := c.Units
		if i == 0 {
			size = units
		}
		for k, rows := range lists.GroupBy(all, func(row R) int { return (unitOf(row) - 1) / size }) {
			before := u.files(folder)
			r := results.Range{First: k*size + 1, Last: min(c.Units, (k+1)*size)}
			u.check(results.Save(run.Dir, c, r, results.NewTable(rows), run.Stamps(c)[0]))
			if i == 0 {
				parts = append(parts, without(u.files(folder), before)...)
			}
		}
	}
	for _, name := range without(joined, parts) {
		u.check(os.Remove(u.path(name)))
	}
	return parts
}

func without(names, others []string) []string {
	return lists.Filter(names, func(name string) bool { return !slices.Contains(others, name) })
}

// awaitSave waits until a folder of results has a file that it did not have before.
func (u *user) awaitSave(folder string, before []string) {
	u.Helper()
	u.await("a save", func() bool { return without(u.files(folder), before) != nil })
}

func (u *user) unjoinEstimates(dir string, units int) []string {
	return unjoin(u, dir, results.Estimates, units, func(row results.Estimate) int { return row.Replication })
}

// fullSize marks a test that takes long: a statistical study at its full size, a trial of many kills or processors, or one that waits for a cluster.
func fullSize(t *testing.T) {
	t.Helper()
	if os.Getenv("MCRUN_TEST_FULL") == "" {
		t.Skip("it takes long; set MCRUN_TEST_FULL=1 to run it")
	}
}

// keepsStored checks that every cell still begins with the estimates that stored has of it, and brings stored up to
// date.
func (u *user) keepsStored(dir string, stored map[string]string) {
	u.Helper()
	run := testkit.Must(results.Open(u.path(dir)))
	now := map[string]string{}
	for _, c := range slices.Concat(run.Manifest.Cells, run.Manifest.Retired) {
		if c.Kind != results.Estimates {
			continue
		}
		u.check(results.Read(run, c, func(rows []results.Estimate) {
			for _, row := range rows {
				now[c.ID] += fmt.Sprintln(row)
			}
		}))
	}
	for id, rows := range stored {
		if !strings.HasPrefix(now[id], rows) {
			u.Errorf("the cell %s has lost or changed rows", id)
		}
	}
	maps.Copy(stored, now)
}
