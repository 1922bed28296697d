// Package testkit has the helpers that the tests of several packages share.
package testkit

import (
	"flag"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"
	_ "pgregory.net/rapid" // declares the flag that SeedProperties sets
)

var update = flag.Bool("update", false, "rewrite the golden files")

// Must returns the value, and panics on an error.
func Must[T any](value T, err error) T {
	Check(err)
	return value
}

// Check panics on an error.
func Check(err error) {
	if err != nil {
		panic(err)
	}
}

// SeedProperties is a TestMain that seeds the property tests, unless -rapid.seed does.
func SeedProperties(m *testing.M) {
	Check(flag.Set("rapid.seed", "2018"))
	m.Run()
}

// Slow skips a test under -short.
func Slow(t testing.TB) {
	t.Helper()
	if testing.Short() {
		t.Skip("too slow for -short")
	}
}

// Near checks an absolute difference. NaN is near nothing.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.14g, want %.14g within %g", what, got, want, tolerance)
	}
}

// File writes a file into a new temporary folder, and returns its path.
func File(t testing.TB, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	Check(os.WriteFile(path, []byte(content), 0o666))
	return path
}

// Golden compares got with testdata/name. Only -update writes that file.
func Golden(t testing.TB, name, got string) {
	t.Helper()
	path := filepath.Join("testdata", name)
	if *update {
		Check(os.WriteFile(path, []byte(got), 0o666))
	}
	if diff := cmp.Diff(string(Must(os.ReadFile(path))), got); diff != "" {
		t.Errorf("%s differs (-want +got); if that is meant, run the test with -update:\n%s", path, diff)
	}
}
