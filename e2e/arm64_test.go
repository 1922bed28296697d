package e2e

import (
	"strings"
	"testing"
)

func TestNEONGivesThePortableBits(t *testing.T) {
	fullSize(t)
	u := newUser(t)
	u.needs("qemu-aarch64")
	builder := u.with("GOARCH=arm64", "CGO_ENABLED=0")
	builder.dir = ".."
	builder.run(0, "go", "build", "-o", u.path("arm"), "./cmd/mcrun")
	u.write("s.toml", header(2, 2, "150")+process12+gaussianProcess+"[estimation]\npopulations = 6\n[forecast]\npaths = 300\nhorizons = [1, 3]\nlevels = 0.9\n")
	results := func(kernel, dir string) string {
		u.with("MCRUN_KERNEL="+kernel).run(0, "qemu-aarch64", u.path("arm"), "s.toml", "--local", "--out", dir)
		if !strings.Contains(u.read(u.files(dir + "/estimates")[0]), `"kernel":"`+dir) {
			t.Errorf("the %s kernel was not used", dir)
		}
		return u.export(dir) + u.aggregate(dir, "--table", "origins", "--format", "csv").stdout
	}
	u.same("NEON, by default", results("", "neon"), results("portable", "portable"))
}
