package e2e

import (
	"os/exec"
	"runtime"
)

// interpreters are those of the examples that have scripts.
var interpreters = map[string]string{"r": "Rscript", "trial": "Rscript", "rivals": "Rscript", "python": "python3"}

func (u *user) needs(program string) {
	u.Helper()
	if _, err := exec.LookPath(program); err != nil || runtime.GOOS == "windows" {
		u.Skipf("%s is not installed", program)
	}
}

// needsPackages skips unless R, or Python, has them all.
func (u *user) needsPackages(interpreter string, packages ...string) {
	u.Helper()
	u.needs(interpreter)
	for _, name := range packages {
		load := map[string][]string{"Rscript": {"-e", "library(" + name + ")"}, "python3": {"-c", "import " + name}}[interpreter]
		if u.start(interpreter, load...).Wait() != nil {
			u.Skipf("%s is not installed", name)
		}
	}
}
