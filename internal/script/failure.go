package script

import (
	"regexp"
	"strings"
)

// A Failure is that of one call. Any other error means that no call can succeed.
type Failure string

func (f Failure) Error() string { return string(f) }

// of puts the program's name in front, unless the failure begins with its place.
func (f Failure) of(program *Program) Failure {
	if strings.HasPrefix(string(f), strings.TrimPrefix(program.Name(), "/")+":") {
		return f
	}
	return Failure(program.Name()+": ") + f
}

// A Setback is the machine's doing, and no result: the call may succeed another time.
type Setback struct {
	Cause string
	// Memory says that more of it is the likely remedy.
	Memory bool
}

func (s *Setback) Error() string { return s.Cause }

// Our drivers know their own language's faults. These are for a command, and for an error that quotes another.
var (
	lacksMemory = regexp.MustCompile(`cannot allocate (vector|memory)|(vector|cons) memory (exhausted|limit)|MemoryError|std::bad_alloc|CUDA out of memory`)
	lacksOther  = regexp.MustCompile(`there is no package called|ModuleNotFoundError|unable to load shared object|No space left on device|Disk quota exceeded`)
)

// setback finds an error that says more about the machine than about the script, or returns nil.
func (t *replyText) setback(program *Program) error {
	memory := t.lacks == "memory" || lacksMemory.MatchString(string(t.failure))
	if memory || t.lacks != "" || lacksOther.MatchString(string(t.failure)) {
		return &Setback{Cause: string(t.failure.of(program)), Memory: memory}
	}
	return nil
}
