package script

import (
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// A peak is the most memory that a program has had, as it was read at some time.
type peak struct {
	bytes    int
	measured time.Time
}

// recent is the most that the program and its children have had since this was last asked. Only Linux tells.
func (p *peak) recent(pid int) int {
	if time.Since(p.measured) >= 50*time.Millisecond { // asking takes as long as some quick calls
		p.measured = time.Now()
		p.bytes = peakOf(strconv.Itoa(pid))
	}
	return p.bytes
}

var residentPeak = regexp.MustCompile(`VmHWM:\s*(\d+) kB`)

func peakOf(pid string) (bytes int) {
	folder := "/proc/" + pid
	status, _ := os.ReadFile(folder + "/status")
	if match := residentPeak.FindSubmatch(status); match != nil {
		kilobytes, _ := strconv.Atoi(string(match[1])) // the pattern has checked it
		bytes = kilobytes << 10
		_ = os.WriteFile(folder+"/clear_refs", []byte("5"), 0) // if the peak is not reset, it is only too high
	}
	children, _ := os.ReadFile(folder + "/task/" + pid + "/children")
	for child := range strings.FieldsSeq(string(children)) {
		bytes += peakOf(child)
	}
	return bytes
}
