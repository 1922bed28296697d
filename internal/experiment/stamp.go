package experiment

import (
	"os"
	"regexp"
	"runtime"
	"strings"
	"sync"

	"github.com/mcrun/mcrun/internal/lists"
	"github.com/mcrun/mcrun/internal/version"
	"github.com/mcrun/mcrun/results"
	"github.com/mcrun/mcrun/stmar"
)

// Stamp says how this process makes results. Its kernel is empty if [Lay] fails.
var Stamp = sync.OnceValue(func() results.Stamp {
	kernel, _ := stmar.Kernel()
	stamp := results.Stamp{
		Version: version.String(), Estimator: stmar.EstimatorVersion,
		Platform: runtime.GOOS + "/" + runtime.GOARCH, Kernel: kernel,
	}
	info, _ := os.ReadFile("/proc/cpuinfo") // other systems go without the name
	if match := regexp.MustCompile(`model name\s*: (.*\S)`).FindSubmatch(info); match != nil {
		stamp.Processor = string(match[1])
	}
	return stamp
})

// StampOf adds what is known of a cell's scripts, once they have run.
func (e *Experiment) StampOf(cell int) results.Stamp {
	stamp, w := Stamp(), e.Work[cell]
	w.register.describe(&stamp)
	if len(w.Code) == 0 {
		return stamp
	}
	versions := lists.Map(w.Code, func(f userFunction) string { return e.Scripts.Version(f.Program) })
	stamp.Interpreter = strings.Join(lists.Distinct(versions), "; ")
	stamp.Packages = strings.Join(e.Scripts.Packages(), "\n")
	w.audit.describe(&stamp)
	describeEndings(w, &stamp)
	return stamp
}

// IsOfOtherEstimator reports whether another version of the estimator made the stamp's results.
func IsOfOtherEstimator(s results.Stamp) bool { return s.Estimator != stmar.EstimatorVersion }
