package experiment

import (
	"os"
	"regexp"
	"runtime"
	"sync"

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
