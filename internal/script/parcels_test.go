//go:build unix

package script

import "testing"

func TestAFunctionInTheDataKeepsItsScriptInR(t *testing.T) {
	b := newBench(t, ".R", map[string]string{
		"g": `library(tools)
slope <- 2
twice <- function(x) slope * x
lazy <- function(b) function() b
mean.sample <- function(x, ...) slope
setClass("Truth", representation(f = "function"))
setMethod("length", "Truth", function(x) slope)
Account <- setRefClass("Account", fields = list(x = "numeric"), methods = list(more = function() x + slope))
generate <- function(condition) {
  locked <- list2env(list(f = twice))
  lockEnvironment(locked, TRUE)
  list(direct = twice, named = function() get("twice")(1), lazy = lazy(slope), package = function() file_ext("a.b"), locked = locked,
       frame = structure(data.frame(x = 1), rule = twice), formula = y ~ twice(x), s3 = structure(1, class = "sample"),
       s4 = new("Truth", f = twice), reference = Account$new(x = 1))
}`,
		"m": `slope <- 0
twice <- file_ext <- function(x) 0
analyse <- function(condition, data) c(
  direct = data$direct(1) == 2, named = data$named() == 2, lazy = data$lazy() == 2, package = data$package() == "b",
  locked = data$locked$f(1) == 2, attribute = attr(data$frame, "rule")(1) == 2, s3 = mean(data$s3) == 2, s4 = data$s4@f(1) == 2,
  formula = model.frame(data$formula, list(x = 1, y = 1))[[2]] == 2, reference = data$reference$more() == 3, own = slope == 0,
  methods = length(data$s4) == 2)`,
	})
	b.allOnes(b.run(3, "m"))
}

func TestWhatTheProcessLacksIsTheModelsOwnInR(t *testing.T) {
	const common = "family <- function(x) scale * x\nother <- function(x) shift + x\nscale <- 2\ncoef.fit <- function(object, ...) shift\n"
	b := newBench(t, ".R", map[string]string{
		"g": common + `shift <- 5
setClass("Fit", representation(x = "numeric"))
setMethod("summary", "Fit", function(object, ...) 42)
generate <- function(condition) list(formula = ~ lag(x) + toTitleCase("a"), family = family, other = other, fit = structure(1, class = "fit"), s4 = new("Fit"))`,
		"m": common + `library(tools)
shift <- 1
lag <- function(x) 7
analyse <- function(condition, data) c(
  formula = model.frame(data$formula, list(x = 1))[[1]] == 7, same = identical(data$family, family), differs = data$other(0) == 5,
  s3 = sapply(list(data$fit), coef), s4 = summary(data$s4) == 42)`,
	})
	b.allOnes(b.run(2, "m"))
}

func TestAModelMayImportTheProcessAndDrawFromItsDistributionInPython(t *testing.T) {
	const draws = `def analyse(condition, data):
    np.random.seed(1)
    return {"class": isinstance(data, Sample), "stream": data.draw() == np.random.RandomState(1).normal()}
`
	b := newBench(t, ".py", map[string]string{
		"g": "import numpy as np\nclass Sample:\n    def __init__(self): self.source = np.random.mtrand._rand\n    def draw(self): return self.source.normal()\n" +
			"def generate(condition): return Sample()\n" + draws,
		"m": "import numpy as np\nfrom g import Sample\n" + draws,
	}, "numpy")
	b.allOnes(b.run(2, "g", "m"))
}

func TestALargeVariableGoesAlongWhereItIsNamedInR(t *testing.T) {
	b := newBench(t, ".R", map[string]string{
		"g": "large <- other <- rep(1, 1e5)\nfirst <- function(i, n) large[i]\ngenerate <- function(condition) function(name) first(1) * get(name)[1]",
		"m": "other <- 0\nnamed <- function(condition, data) c(one = data('large'))\nunnamed <- function(condition, data) c(one = data('other'))",
	})
	b.allOnes(b.run(2, "m:named"))
	b.wantError(b.try(b.replications(1, "m:unnamed")), "needs the variable other of g.R", "name it there")
}

func TestAPackagesClassesKeepTheirMethodsInR(t *testing.T) {
	const adds = "analyse <- function(condition, data) c(rows = nrow(data[x > 1]), added = ncol(data.table::set(data, j = 'z', value = 0)) - 1)\n"
	b := newBench(t, ".R", map[string]string{
		"g": "library(data.table)\nkept <- data.table(x = 1:2)\ngenerate <- function(condition) { stopifnot(ncol(kept) == 1); kept }\n" + adds,
		"m": adds,
	}, "data.table")
	b.allOnes(b.run(600, "g", "m"))
}

// After many quick calls the driver stops copying what R cannot change in place.
func TestAnEnvironmentIsCopiedInEveryReplicationInR(t *testing.T) {
	b := newBench(t, ".R", map[string]string{"g": `kept <- list2env(list(n = 0))
generate <- function(condition) switch(condition$replication %% 4 + 1, kept, list(kept), structure(1, at = kept), list(structure(1, at = kept)))
analyse <- function(condition, data) {
  if (is.list(data)) data <- data[[1]]
  if (is.numeric(data)) data <- attr(data, "at")
  c(n = data$n <- data$n + 1)
}`})
	b.allOnes(b.run(800, "g"))
}

func TestAFunctionInTheDataKeepsItsScriptInPython(t *testing.T) {
	b := newBench(t, ".py", map[string]string{
		"tools": "import enum\nscale = 1\nclass Kind(enum.Enum):\n    A = 1\nclass Box: pass\ndef scaled(x): return scale * x\n",
		"g": `import abc, dataclasses, enum, functools, math, tools
from tools import scaled
tools.scale = slope = 2
@functools.lru_cache(None)
def cached(n): return slope if n == 0 else cached(n - 1)
class Colour(enum.Enum):
    RED = 2
class Base(abc.ABC):
    __slots__ = ("x",)
    def value(self): return 1
class Model(Base):
    def value(self): return super().value() + 1
    @property
    def slope(self): return slope
    @staticmethod
    def root(): return math.sqrt(4)
@dataclasses.dataclass(frozen=True)
class Sample:
    y: list = dataclasses.field(default_factory=list)
def generate(condition):
    n = 0
    def add():
        nonlocal n
        n += 2
    return dict(direct=lambda: slope, named=lambda: globals()["slope"], helper=scaled, module=lambda: tools.scaled(1), cached=cached,
                add=add, count=lambda: n, model=Model(), colour=Colour.RED, kind=tools.Kind.A, box=tools.Box(), sample=Sample([2]))
`,
		"m": `import dataclasses, tools
slope = tools.scale = 0
def cached(n): return 0
def analyse(condition, d):
    d["add"]()
    twos = [d["direct"](), d["named"](), d["helper"](1), d["module"](), d["cached"](3), d["count"](), d["model"].value(), d["model"].slope,
            d["model"].root(), d["colour"].value, dataclasses.asdict(d["sample"])["y"][0]]
    return {"two": [x == 2 for x in twos], "kind": d["kind"] is tools.Kind.A, "box": isinstance(d["box"], tools.Box), "own": tools.scale == 0}
`})
	b.allOnes(b.run(3, "m"))
}

func TestWhatCannotBeCopiedHasARemedy(t *testing.T) {
	const sums = "def analyse(condition, data): return {'one': sum(data)}\n"
	b := newBench(t, ".py", map[string]string{"g": "def generate(condition): return (x for x in [1])\n" + sums, "m": sums})
	b.wantError(b.try(b.replications(1, "m")), "cannot be copied", "move the model into g.py")
	b.allOnes(b.run(2, "g", "g"))

	const calls = "analyse <- function(condition, data) c(one = .Call(data, 1, 1, 0))\n"
	b = newBench(t, ".R", map[string]string{"g": "generate <- function(condition) stats:::C_rnorm$address\n" + calls, "m": calls})
	b.wantError(b.run(1, "m")[0].Analyses[0].Err(), "compiled code", "move the model into that file")
	b.allOnes(b.run(2, "g"))
}
