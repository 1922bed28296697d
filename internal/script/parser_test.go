package script

import (
	"os/exec"
	"testing"
)

func TestTheParserTellsCommentsFromCode(t *testing.T) {
	const r = "f <- function(x) {\n  y <- x + 1 # one\n  paste(y, \"# a\")\n}\n"
	const python = "def f(x):\n    y = x + 1  # one\n    return y, '# a'\n"
	for _, c := range []struct {
		name, was, now string
		isSame         bool
	}{
		{"s.R", r, "# größer\n\nf<-function( x ){ y<-x+1\n\tpaste(y,\n'# a') }", true},
		{"s.R", r, "f <- function(x) {\n  y <- x + 1\n  paste(y, \"# b\")\n}\n", false},
		{"s.R", r, "f <- function(x) {\n  y <- x\n  + 1\n  paste(y, \"# a\")\n}\n", false},
		{"s.R", r, "f <- function(x) {\n  y < - x + 1\n  paste(y, \"# a\")\n}\n", false},
		{"s.R", "x <- 0.1", "x <- 0.10000000000000002", false},
		{"s.R", "x <- 1", "x <- 1L", false},
		{"s.R", `x <- "é"`, `x <- "è"`, false},
		{"s.R", "x <- (", "x <- ( # neither parses", false},
		{"s.R", "stop('ran')", "stop('ran') # parsing runs nothing", true},
		{"s.py", python, "# größer\n\ndef f( x ):\n\ty = (x +\n 1)\n\treturn y, \"# a\"", true},
		{"s.py", python, "def f(x):\n    y = x + 1\n    return y, '# b'\n", false},
		{"s.py", "if a:\n  b\nc\n", "if a:\n  b\n  c\n", false},
		{"s.py", "x = 1", "x = 1.0", false},
		{"s.py", "x = (", "x = ( # neither parses", false},
		{"s.csv", "1 # a", "1 # b", false},
	} {
		t.Run(c.name, func(t *testing.T) {
			for _, interpreter := range (&Program{Script: c.name}).language().interpreter[:bit(HasDriver(c.name))] {
				if _, err := exec.LookPath(interpreter); err != nil {
					t.Skipf("%s is not installed", interpreter)
				}
			}
			got, err := Parser{}.IsSameCode(c.name, []byte(c.was), []byte(c.now))
			if err != nil || got != c.isSame {
				t.Errorf("%q and %q: same is %v (%v), want %v", c.was, c.now, got, err, c.isSame)
			}
		})
	}
}
