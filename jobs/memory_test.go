package jobs

import (
	"math"
	"os"
	"testing"
	"testing/fstest"

	"github.com/mcrun/mcrun/internal/testkit"
)

func TestFreeMemoryIsTheLeastThatAnyLimitLeaves(t *testing.T) {
	root := t.TempDir()
	testkit.Near(t, "where nothing is known", float64(freeBytes(root)), math.MaxInt, 0)
	testkit.Check(os.CopyFS(root, fstest.MapFS{"proc/meminfo": {Data: []byte("MemFree: 1 kB\nMemAvailable:   9 kB\n")}}))
	testkit.Near(t, "on a machine", float64(freeBytes(root)), 9*1024, 0)
	testkit.Check(os.CopyFS(root, fstest.MapFS{
		"proc/self/cgroup":                   {Data: []byte("0::/job/step\n")},
		"sys/fs/cgroup/job/step/memory.max":  {Data: []byte("max\n")},
		"sys/fs/cgroup/job/step/memory.stat": {Data: []byte("anon 100\n")},
		"sys/fs/cgroup/job/memory.max":       {Data: []byte("5000\n")},
		"sys/fs/cgroup/job/memory.stat":      {Data: []byte("anon 1000\nfile 3000\n")},
	}))
	testkit.Near(t, "in a job", float64(freeBytes(root)), 4000, 0)
}
