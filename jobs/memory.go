package jobs

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/mcrun/mcrun/internal/text"
)

// withinMemory lowers the number of workers to that whose interpreters fit the memory, and says so. Those of one have been loaded.
func (p *Plan) withinMemory(workers int) int {
	each := p.experiment.Scripts.IdleBytes()
	if each == 0 {
		return workers
	}
	free := freeBytes("/")
	if granted := grantedMiB(); granted > 0 {
		free = min(free, granted<<20-heldBytes()-each)
	}
	for _, c := range p.Run.Manifest.Cells {
		for _, stamp := range p.Run.Stamps(c) {
			each = max(each, stamp.ScriptBytes)
		}
	}
	// An interpreter grows as it works.
	fitting := 1 + max(0, free)/(each*5/4)
	if fitting >= workers {
		return workers
	}
	p.notify(fmt.Sprintf("Memory is short, so this run uses %s in place of %d. The scripts' interpreters take about %s MB for each.",
		text.Count(fitting*p.Study.Threads, "core"), workers*p.Study.Threads, text.Thousands(each>>20)))
	return fitting
}

var (
	memoryAvailable = regexp.MustCompile(`MemAvailable:\s*(\d+) kB`)
	ownGroup        = regexp.MustCompile(`(?m)^0::(.*)`)
	anonymousMemory = regexp.MustCompile(`(?m)^anon (\d+)`)
)

// freeBytes is the memory that more processes can take: the least of what the machine has, and what the
// limit of each control group leaves. Only Linux tells. root is the top of its file system.
func freeBytes(root string) int {
	read := func(path ...string) string {
		content, _ := os.ReadFile(filepath.Join(root, filepath.Join(path...))) // what is not there sets no limit
		return string(content)
	}
	free := math.MaxInt
	if match := memoryAvailable.FindStringSubmatch(read("proc/meminfo")); match != nil {
		kilobytes, _ := strconv.Atoi(match[1]) // the pattern has checked it
		free = kilobytes << 10
	}
	match := ownGroup.FindStringSubmatch(read("proc/self/cgroup"))
	if match == nil {
		return free
	}
	for group := match[1]; ; group = filepath.Dir(group) {
		limit, err := strconv.Atoi(strings.TrimSpace(read("sys/fs/cgroup", group, "memory.max")))
		used := anonymousMemory.FindStringSubmatch(read("sys/fs/cgroup", group, "memory.stat"))
		if err == nil && used != nil {
			bytes, _ := strconv.Atoi(used[1])
			free = min(free, limit-bytes)
		}
		if group == filepath.Dir(group) {
			return free
		}
	}
}
