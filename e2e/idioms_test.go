//go:build unix

package e2e

// An idiom is a way that people write simulations. In its code, @K is a number that differs between files.
type idiom struct {
	name string
	// top stands at the top of a file, and body in a function.
	top, body string
	// item is what generate puts in the data under the idiom's name.
	item string
	// value is the number that a model returns for it.
	value string
	// Some idioms suit only a model in the process's file, one in another file, or one that comes after another of its file.
	needsOwnFile, needsOtherFile, needsEarlier bool
	isAlways                                   bool
}

// A dialect is how one language's scripts are put together.
type dialect struct {
	interpreter, extension string
	prelude, helper        string
	// generate and model take the body and the items or values; model takes its name first. entry takes a name and a value.
	generate, model, entry, indent string
	ofProcess, ofModels            []idiom
}

var inR = dialect{
	interpreter: "Rscript", extension: ".R", helper: "setting <- 0\nscaled <- function(x) setting * x\n",
	generate: "generate <- function(condition) {\n  x <- rnorm(5)\n%s  list(x = x, %s)\n}\n",
	model:    "%s <- function(condition, data) {\n  x <- data$x\n%s  c(own = rnorm(1), %s)\n}\n",
	entry:    "%s = %s", indent: "  ",
	ofProcess: []idiom{
		{name: "reused", top: "box <- new.env()", body: "box$y <- rnorm(3)", item: "box", value: "sum(data$reused$y)"},
		{name: "spoilt", top: "kept <- list2env(list(y = rnorm(2)))", item: "kept", value: "{ data$spoilt$y <- data$spoilt$y + x[1]; sum(data$spoilt$y) }"},
		{name: "left", body: "effect <<- rnorm(1)", item: "0", value: "effect", needsOwnFile: true},
		{name: "file", body: "saveRDS(rnorm(1), 'drawn.rds')", item: "'drawn.rds'", value: "readRDS(file.path(home, data$file))"},
		{name: "temporary", top: "spare <- tempfile()", body: "saveRDS(runif(1), spare)", item: "spare", value: "readRDS(data$temporary)"},
		{name: "fixed", top: "design <- matrix(rnorm(10), 5)", item: "design", value: "sum(x %*% data$fixed)"},
		{
			name: "curve", top: "slope <- 2\nbend <- function(u) u^2", body: "level <<- rnorm(1)",
			item: "function(u) level + slope * bend(u)", value: "data$curve(x[2])",
		},
		{name: "counter", item: "local({ n <- x[1]; function() n <<- n + 1 })", value: "data$counter() + data$counter()"},
		{name: "formula", top: "weight <- 1:5", item: "x ~ log(weight)", value: "coef(lm(data$formula))[[2]]"},
		{name: "object", top: "mean.sample <- function(x, ...) 7 * x$v\n.S3method('mean', 'sample')", item: "structure(list(v = x[3]), class = 'sample')", value: "mean(data$object)"},
		{name: "fails", body: "if (runif(1) < 0.1) stop('no data')", item: "0", value: "0"},
		{name: "warns", body: "if (runif(1) < 0.2) warning('odd data')", item: "0", value: "0"},
	},
	ofModels: []idiom{
		{name: "masks", top: "bend <- function(u) @K\nweight <- 5:1", value: "bend(1)", needsOtherFile: true},
		{name: "helper", top: "source('helper.R')\nsetting <- @K", value: "scaled(x[1])"},
		{name: "wrapper", body: "saveRDS(x * @K, 'input.rds')\nSys.sleep(0.001)", value: "sum(readRDS('input.rds'))"},
		{name: "written", top: "cat(@K, '\\n', file = 'model.txt')", value: "scan(file.path(home, 'model.txt'), quiet = TRUE)"},
		{name: "s4", top: "setClass('Fit', representation(x = 'numeric'))\ninvisible(setMethod('length', 'Fit', function(x) @KL))", value: "length(new('Fit', x = x))"},
		{name: "reference", top: "Fitter <- setRefClass('Fitter', methods = list(fit = function(x) @K * x[1]))", value: "Fitter$new()$fit(x)"},
		{name: "s3", top: ".S3method('format', 'fit', function(x, ...) @K)", value: "format(structure(1, class = 'fit'))"},
		{name: "variable", top: "Sys.setenv(CENTRE = @K)\noptions(centre = @K)", value: "as.numeric(Sys.getenv('CENTRE')) * getOption('centre')"},
		{name: "leans", body: "earlier <- first", value: "earlier", needsEarlier: true},
		{name: "leaves", body: "first <<- x[1] + runif(1)", value: "0", isAlways: true},
		{name: "errs", body: "if (rnorm(1) + x[@K] > 1.8) stop('no fit')", value: "0"},
		{name: "slow", body: "if (x[@K] > 1) warning('slow')", value: "0"},
		{name: "moved", top: "dir.create('in@K', showWarnings = FALSE)\nsetwd('in@K')\nsaveRDS(@K, 'here.rds')", value: "readRDS('here.rds')", needsOtherFile: true},
	},
	prelude: "home <- getwd()\n",
}

var inPython = dialect{
	interpreter: "python3", extension: ".py", helper: "setting = 0\ndef scaled(x): return setting * x\n",
	generate: "def generate(condition):\n    global effect, level\n    x = np.random.normal(size=5)\n%s    return dict(x=x, %s)\n",
	model:    "def %s(condition, data):\n    global first\n    x = data['x']\n%s    return dict(own=random.random(), %s)\n",
	entry:    "%s=%s", indent: "    ",
	ofProcess: []idiom{
		{name: "reused", top: "path = np.zeros(3)", body: "path[:] = np.random.normal(size=3)", item: "path", value: "data['reused'].sum()"},
		{name: "spoilt", top: "kept = np.random.normal(size=2)", item: "kept", value: "np.add(data['spoilt'], x[0], out=data['spoilt']).sum()"},
		{name: "left", body: "effect = random.random()", item: "0", value: "effect", needsOwnFile: true},
		{name: "file", body: "np.save('drawn.npy', random.random())", item: "'drawn.npy'", value: "np.load(os.path.join(home, data['file']))"},
		{
			name: "temporary", top: "spare = os.path.join(tempfile.gettempdir(), 'spare.npy')", body: "np.save(spare, random.random())",
			item: "spare", value: "np.load(data['temporary'])",
		},
		{name: "fixed", top: "design = np.random.normal(size=(5, 2))", item: "design", value: "(x @ data['fixed']).sum()"},
		{
			name: "curve", top: "slope = 2\ndef curve(u): return u ** 2", body: "level = random.random()",
			item: "lambda u: level + slope * curve(u)", value: "data['curve'](x[1])",
		},
		{
			name: "object", top: "@dataclasses.dataclass\nclass Sample:\n    v: float\n    def twice(self): return 2 * self.v",
			item: "Sample(x[2])", value: "data['object'].twice() + dataclasses.astuple(data['object'])[0]",
		},
		{name: "pair", top: "Pair = collections.namedtuple('Pair', 'a b')", item: "Pair(x[3], x[4])", value: "data['pair']._replace(a=1).b"},
		{name: "fails", body: "if random.random() < 0.1: raise ValueError('no data')", item: "0", value: "0"},
		{name: "warns", body: "if random.random() < 0.2: warnings.warn('odd data')", item: "0", value: "0"},
	},
	ofModels: []idiom{
		{name: "masks", top: "def curve(u): return @K\nslope = 0", value: "curve(1)", needsOtherFile: true},
		{name: "helper", top: "import helper\nhelper.setting = @K", value: "helper.scaled(x[0])"},
		{name: "wrapper", body: "np.save('input.npy', x * @K)\ntime.sleep(0.001)", value: "np.load('input.npy').sum()"},
		{name: "written", top: "np.save('model.npy', @K)", value: "np.load(os.path.join(home, 'model.npy'))"},
		{name: "patched", top: "collections.centre = @K", value: "collections.centre"},
		{name: "classes", top: "class Fitter:\n    def fit(self, x): return @K * x[0]", value: "Fitter().fit(x)"},
		{name: "variable", top: "os.environ['CENTRE'] = '@K'", value: "float(os.environ['CENTRE'])"},
		{name: "leans", value: "earlier", body: "earlier = first", needsEarlier: true},
		{name: "leaves", body: "first = x[0] + random.random()", value: "0", isAlways: true},
		{name: "errs", body: "if np.random.normal() + x[@K] > 1.8: raise ValueError('no fit')", value: "0"},
		{name: "slow", body: "if x[@K] > 1: warnings.warn('slow')", value: "0"},
		{name: "moved", top: "os.makedirs('in@K', exist_ok=True)\nos.chdir('in@K')\nnp.save('here.npy', @K)", value: "np.load('here.npy')", needsOtherFile: true},
	},
	prelude: "import collections, dataclasses, os, random, tempfile, time, warnings\nimport numpy as np\nhome = os.getcwd()\n",
}
