package e2e

import (
	"os/exec"
	"runtime"
	"strings"
)

// interpreters are those of the examples that have scripts.
var interpreters = map[string]string{"r": "Rscript", "trial": "Rscript", "rivals": "Rscript", "python": "python3"}

func (u *user) needs(program string) {
	u.Helper()
	if _, err := exec.LookPath(program); err != nil || runtime.GOOS == "windows" {
		u.Skipf("%s is not installed", program)
	}
}

// needsToRun skips without the script's interpreter, or if that is Python, without the packages.
func (u *user) needsToRun(script string, pythonPackages ...string) {
	u.Helper()
	if strings.HasSuffix(script, ".R") {
		u.needs("Rscript")
	} else {
		u.needsPackages("python3", pythonPackages...)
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

func (u *user) needsLinux() {
	u.Helper()
	if runtime.GOOS != "linux" {
		u.Skip("only Linux tells this")
	}
}
